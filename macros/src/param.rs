//! One parameter of a builtin, with its attributes.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{LitStr, Pat, PatType, Type};

pub struct Param {
    name: String,
    ty: Type,
    default: Option<TokenStream>,
    pub named: bool,
    pub rest: bool,
    callback: bool,
    streams: bool,
}

impl Param {
    /// Reads the parameter, and removes the attributes that the compiler would not know.
    pub fn take(input: &mut PatType) -> syn::Result<Param> {
        let Pat::Ident(pattern) = &*input.pat else {
            return Err(syn::Error::new_spanned(&input.pat, "expected a plain name"));
        };
        let name = crate::unraw(&pattern.ident).trim_start_matches('_').to_owned();
        let (ty, [named, rest, callback, streams]) = ((*input.ty).clone(), [false; 4]);
        let mut param = Param { name, ty, default: None, named, rest, callback, streams };
        for attribute in std::mem::take(&mut input.attrs) {
            match attribute.path().require_ident()?.to_string().as_str() {
                "named" => param.named = true,
                "rest" => param.rest = true,
                "callback" => param.callback = true,
                "streams" => param.streams = true,
                "default" => param.default = Some(attribute.parse_args()?),
                "name" => param.name = attribute.parse_args::<LitStr>()?.value(),
                _ => return Err(syn::Error::new_spanned(attribute, "unknown attribute")),
            }
        }
        Ok(param)
    }

    fn type_text(&self) -> String {
        self.ty.to_token_stream().to_string()
    }

    pub fn is_vm(&self) -> bool {
        self.type_text().ends_with("Vm")
    }

    pub fn is_required(&self) -> bool {
        self.default.is_none() && !self.rest && !self.type_text().starts_with("Option")
    }

    fn string_default(&self) -> Option<LitStr> {
        syn::parse2(self.default.clone()?).ok()
    }

    /// The default as YSH would write it.
    fn shown_default(&self) -> String {
        match (self.string_default(), &self.default) {
            (Some(text), _) => {
                let escaped = text.value().escape_default().to_string();
                let prefix = if escaped == text.value() { "" } else { "u" };
                format!("{prefix}'{escaped}'")
            }
            (None, Some(tokens)) => tokens.to_string().replace(' ', ""),
            (None, None) => "null".to_owned(),
        }
    }

    pub fn declaration(&self) -> TokenStream {
        let name = &self.name;
        let kind = match (self.rest, self.named) {
            (true, _) => quote!(Rest),
            (_, true) => quote!(Named),
            _ => quote!(Positional),
        };
        let shown = self.shown_default();
        let default =
            if self.is_required() || self.rest { quote!(None) } else { quote!(Some(#shown)) };
        let ty = &self.ty;
        let quality = |is_marked: bool, constant: TokenStream| match is_marked || self.rest {
            true => quote!(#is_marked),
            false => quote!(<#ty as expr::builtin::FromArgument>::#constant),
        };
        let is_callback = quality(self.callback, quote!(IS_CALLBACK));
        let takes_stream = quality(self.streams, quote!(TAKES_STREAM));
        let accepts = match self.rest {
            true => quote!(|_| true),
            false => {
                quote!(|value| <#ty as expr::builtin::FromArgument>::from_argument(value).is_some())
            }
        };
        quote!(expr::builtin::Param {
            name: #name,
            kind: expr::builtin::ParamKind::#kind,
            default: #default,
            is_callback: #is_callback,
            takes_stream: #takes_stream,
            accepts: #accepts,
        })
    }

    /// The expression that turns argument `index` into this parameter's type.
    pub fn extraction(&self, index: usize) -> TokenStream {
        let name = &self.name;
        if self.rest {
            return quote!(arguments.get(#index..).unwrap_or_default());
        }
        let given = quote!(expr::builtin::argument(arguments, #index, #name)?);
        let default = match (self.string_default(), &self.default) {
            (Some(text), _) => quote!(::core::convert::AsRef::as_ref(#text)),
            (None, Some(tokens)) => tokens.clone(),
            (None, None) => return given,
        };
        quote!(if expr::builtin::is_given(arguments, #index) { #given } else { #default })
    }
}

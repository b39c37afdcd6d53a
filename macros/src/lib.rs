//! The `#[builtin]` attribute. `expr::builtin` documents its use.

mod param;

use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::{Attribute, Expr, ExprLit, FnArg, Ident, ItemFn, Lit, LitStr};

use param::Param;

/// Declares a Rust function as a YSH function, in a constant with its name in upper case.
#[proc_macro_attribute]
pub fn builtin(options: TokenStream, item: TokenStream) -> TokenStream {
    let function = syn::parse_macro_input!(item as ItemFn);
    expand(options.into(), function).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(
    options: proc_macro2::TokenStream,
    mut function: ItemFn,
) -> syn::Result<proc_macro2::TokenStream> {
    let ident = function.sig.ident.clone();
    let rust_name = unraw(&ident);
    let mut name = camel_case(&rust_name);
    let mut is_property = false;
    if let Ok(given) = syn::parse2::<LitStr>(options.clone()) {
        name = given.value();
    } else if options.to_string() == "property" {
        is_property = true;
    } else if !options.is_empty() {
        return Err(syn::Error::new_spanned(options, "expected a name in quotes, or `property`"));
    }

    let doc = take_doc(&mut function.attrs);
    if doc.is_empty() {
        return Err(syn::Error::new_spanned(&ident, "a builtin needs a doc comment"));
    }

    let (mut declarations, mut arguments) = (Vec::new(), Vec::new());
    let (mut required, mut positional, mut has_rest) = (0, 0, false);
    let mut takes_vm = false;
    for input in &mut function.sig.inputs {
        let FnArg::Typed(input) = input else {
            return Err(syn::Error::new_spanned(input, "a builtin has no `self`"));
        };
        let param = Param::take(input)?;
        if param.is_vm() {
            takes_vm = true;
            arguments.push(quote!(vm));
            continue;
        }
        if has_rest {
            return Err(syn::Error::new_spanned(input, "the #[rest] parameter comes last"));
        }
        // Arguments can stay where the caller put them only up to the first #[named] parameter.
        let in_place = !param.named && positional == declarations.len();
        has_rest = param.rest;
        if param.rest && in_place {
            positional = usize::MAX;
        } else if param.rest {
            (required, positional) = (1, 0);
        } else {
            positional += usize::from(in_place);
            required = if param.is_required() { declarations.len() + 1 } else { required };
        }
        arguments.push(param.extraction(declarations.len()));
        declarations.push(param.declaration());
    }

    let constant = format_ident!("{}", rust_name.to_uppercase());
    let visibility = &function.vis;
    Ok(quote! {
        #function

        #visibility const #constant: expr::Builtin = expr::Builtin {
            name: #name,
            doc: #doc,
            params: &[#(#declarations),*],
            in_place: (#required, #positional),
            is_property: #is_property,
            takes_vm: #takes_vm,
            run: |vm, arguments| {
                let _ = (&vm, arguments);
                let run = || expr::builtin::IntoResult::into_result(#ident(#(#arguments),*));
                expr::builtin::outcome_of(run)
            },
        };
    })
}

/// Removes the doc comment, whose examples are YSH and so not for rustdoc.
fn take_doc(attributes: &mut Vec<Attribute>) -> String {
    let mut lines = Vec::new();
    attributes.retain(|attribute| match attribute.meta.require_name_value() {
        Ok(pair) if pair.path.is_ident("doc") => {
            if let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = &pair.value {
                let line = text.value();
                lines.push(line.strip_prefix(' ').unwrap_or(&line).to_owned());
            }
            false
        }
        _ => true,
    });
    lines.join("\n")
}

fn unraw(ident: &Ident) -> String {
    syn::ext::IdentExt::unraw(ident).to_string()
}

fn camel_case(snake: &str) -> String {
    let mut words = snake.split('_');
    let mut name = words.next().unwrap_or_default().to_owned();
    for word in words {
        let mut letters = word.chars();
        name.extend(letters.next().map(|first| first.to_ascii_uppercase()));
        name.extend(letters);
    }
    name
}

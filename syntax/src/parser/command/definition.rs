//! Procs, funcs and shell functions.

use std::rc::Rc;

use super::{keyword_named, node};
use crate::ast::*;
use crate::parser::cursor::{Cursor, is_blank, is_name_byte, run_length};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::{Opt, Span};

/// The kinds of parameter, in the order that a proc's signature lists them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    Words,
    Positional,
    Named,
    Block,
}

impl Cursor<'_> {
    pub(super) fn definition(&mut self, keyword: &str) -> Parsed<Rc<Command>> {
        let (kind, option) = match keyword {
            "func" => (DefinitionKind::Func, Opt::ParseFunc),
            _ => (DefinitionKind::Proc, Opt::ParseProc),
        };
        let start = self.take(keyword.len(), TokenClass::Keyword);
        if !self.has(option) {
            return fail(start, format!("{keyword} needs shopt --set {}", option.name()));
        }
        if self.enclosing() == Some(DefinitionKind::ShellFunction) {
            return fail(start, "A shell function can't hold a proc or a func; define it outside");
        }
        self.skip_blanks()?;
        if keyword == "typed" && !self.eat_keyword("proc") {
            return self.unexpected("'proc' after 'typed'");
        }
        self.skip_blanks()?;
        let name = match kind {
            DefinitionKind::Func => {
                self.identifier("a name for the func", TokenClass::Definition)?
            }
            _ => self.proc_name()?,
        };
        self.in_scope(Some(kind), |cursor| {
            let signature = cursor.signature(kind)?;
            cursor.skip_expr_space()?;
            let Block { body, span } = cursor.block(cursor.mode.in_hay_block)?;
            let doc = cursor.doc_comment(span);
            Ok(define(Definition { kind, name, signature, body, doc, span: start.to(span) }))
        })
    }

    fn proc_name(&mut self) -> Parsed<Name> {
        let belongs = |byte: u8| is_name_byte(byte) || b".-".contains(&byte) || !byte.is_ascii();
        let name = &self.rest()[..run_length(self.rest(), belongs)];
        if name.first().is_none_or(u8::is_ascii_digit) || keyword_named(name).is_some() {
            return self.unexpected("a name for the proc");
        }
        Ok(self.take_name(name.len(), TokenClass::Definition))
    }

    fn signature(&mut self, kind: DefinitionKind) -> Parsed<Option<Signature>> {
        let is_func = kind == DefinitionKind::Func;
        if self.peek_expr()? != b'(' {
            return if is_func { self.unexpected("'(' and the parameters") } else { Ok(None) };
        }
        let groups: &[Group] = match is_func {
            true => &[Group::Positional, Group::Named],
            false => &[Group::Words, Group::Positional, Group::Named, Group::Block],
        };
        let mut signature = Signature::default();
        self.bracketed(")", |cursor| {
            for (index, &group) in groups.iter().enumerate() {
                if index > 0 && !cursor.eat_in_expr(";")? {
                    break;
                }
                let params = cursor.param_group(group)?;
                match group {
                    Group::Words => signature.words = params,
                    Group::Positional => signature.positional = params,
                    Group::Named => signature.named = params,
                    Group::Block => signature.block = block_param(params)?,
                }
            }
            Ok(())
        })?;
        if is_func && self.eat_in_expr("=>")? {
            self.type_annotation()?;
        }
        Ok(Some(signature))
    }

    fn param_group(&mut self, group: Group) -> Parsed<ParamGroup> {
        let mut params = ParamGroup::default();
        while params.rest.is_none() && !matches!(self.peek_expr()?, b';' | b')') {
            let is_rest = self.eat("...");
            let name = self.param_name()?;
            if is_rest {
                params.rest = Some(name);
            } else {
                self.param_type(group)?;
                let default = if self.eat_in_expr("=")? { Some(self.expr()?) } else { None };
                params.params.push(Param { name, default });
            }
            if !self.eat_in_expr(",")? {
                break;
            }
        }
        Ok(params)
    }

    pub(in crate::parser) fn param_name(&mut self) -> Parsed<Name> {
        let name = self.identifier("a parameter name", TokenClass::Variable)?;
        self.declare(&name)?;
        Ok(name)
    }

    fn param_type(&mut self, group: Group) -> Parsed<()> {
        if self.peek_expr()? == b':' {
            return fail(self.ahead(1), "A parameter's type follows it without a colon: x Int");
        }
        let Some(name) = self.optional_type_annotation()? else { return Ok(()) };
        match group {
            Group::Words if !matches!(&*name.text, "Str" | "Ref") => {
                fail(name.span, "A word parameter's type is Str or Ref; is a comma missing?")
            }
            Group::Block if &*name.text != "Command" => {
                fail(name.span, "A block parameter's type is Command")
            }
            _ => Ok(()),
        }
    }

    /// `function name { ... }`
    pub(super) fn function_with_keyword(&mut self) -> Parsed<Rc<Command>> {
        let start = self.take("function".len(), TokenClass::Keyword);
        self.skip_blanks()?;
        let name = self.single_word("a name for the function")?;
        self.skip_blanks()?;
        self.shell_function(start, &name)
    }

    /// The length of the `( )` that is next, if it is.
    pub(in crate::parser) fn empty_parentheses(&mut self) -> Option<usize> {
        if self.peek() != b'(' {
            return None;
        }
        let closer = 1 + run_length(&self.rest()[1..], is_blank);
        (self.at(closer) == b')').then_some(closer + 1)
    }

    /// The rest of a shell function, after its name.
    pub(super) fn shell_function(&mut self, start: Span, name: &Word) -> Parsed<Rc<Command>> {
        let Some(text) = name.literal() else {
            return fail(name.span, "A function's name can't have quotes or substitutions");
        };
        let name = Name { text: String::from_utf8_lossy(text).into(), span: name.span };
        self.mark(name.span, TokenClass::Definition);
        let kind = DefinitionKind::ShellFunction;
        if let Some(length) = self.empty_parentheses() {
            self.take(length, TokenClass::Operator);
        }
        if self.is_in_proc_or_func() {
            let message = "Unexpected shell function inside a proc or func; define a proc instead";
            return fail(name.span, message);
        }
        self.skip_lines()?;
        let expected = "a function's body (typed arguments can't be empty)";
        let body = self.in_scope(Some(kind), |cursor| cursor.compound_command(expected))?;
        let (doc, span) = (self.doc_comment(body.span), start.to(body.span));
        Ok(define(Definition { kind, name, signature: None, body, doc, span }))
    }

    /// The first `### ` line among the comments that open the block at `braces`.
    fn doc_comment(&self, braces: Span) -> Option<Rc<[u8]>> {
        let inside = self.text[braces.range()].strip_prefix(b"{")?;
        let lines = inside.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_start);
        let comments = lines.take_while(|line| line.first().is_none_or(|&first| first == b'#'));
        comments.skip(1).find_map(|line| line.strip_prefix(b"### ")).map(Rc::from)
    }
}

fn define(definition: Definition) -> Rc<Command> {
    let span = definition.span;
    node(CommandKind::Define(Rc::new(definition)), span)
}

fn block_param(mut group: ParamGroup) -> Parsed<Option<Param>> {
    match group.params.get(1).map(|param| &param.name).or(group.rest.as_ref()) {
        Some(extra) => fail(extra.span, "A proc takes only one block"),
        None => Ok(group.params.pop()),
    }
}

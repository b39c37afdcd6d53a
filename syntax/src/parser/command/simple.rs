//! Simple commands, and the forms that start out looking like one.

use std::rc::Rc;

use super::{node, redirect, shell};
use crate::ast::*;
use crate::parser::cursor::{Cursor, is_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::parser::word::{expand_word, refused_part};
use crate::{Opt, advice};

impl Cursor<'_> {
    pub(super) fn simple_command(&mut self) -> Parsed<Rc<Command>> {
        let start = self.pos;
        if self.peek() == b'=' {
            self.forbid(
                Opt::StrictParseEquals,
                1,
                "To print a value, write = x with a space; to run a command, quote its name",
            )?;
        }
        let mut simple = SimpleCommand {
            env: Vec::new(),
            words: Vec::new(),
            arguments: None,
            block: None,
            redirects: Vec::new(),
            span: self.ahead(0),
        };
        while self.next_is_word(&mut simple)? {
            match self.assignment(true)? {
                Some(assignment) => simple.env.push(assignment),
                None => {
                    let word = self.command_word(&[])?;
                    simple.words.push(word);
                    break;
                }
            }
        }
        if let [first] = simple.words.as_slice() {
            self.skip_blanks()?;
            if simple.env.is_empty()
                && simple.redirects.is_empty()
                && let Some(command) = self.definition_after(first)?
            {
                return Ok(command);
            }
            if let Some(name) = first.literal() {
                let is_flow = flow_keyword(name).is_some();
                let class = if is_flow { TokenClass::Keyword } else { TokenClass::CommandName };
                self.mark(first.span, class);
                if simple.env.is_empty() && is_assignment_builtin(name) {
                    return self.assignment_builtin(start, simple);
                }
            }
        }
        while self.next_is_word(&mut simple)? {
            let word = self.command_word(&simple.words)?;
            simple.words.push(word);
        }
        self.typed_arguments_and_block(&mut simple)?;
        if self.pos == start {
            return self.unexpected("a command");
        }
        simple.span = self.tokens_since(start);
        self.classify(simple)
    }

    /// Steps over blanks and redirects, and says whether a word of the command follows them.
    fn next_is_word(&mut self, simple: &mut SimpleCommand) -> Parsed<bool> {
        self.trailing_redirects(&mut simple.redirects)?;
        self.note_word(&simple.words, self.pos);
        Ok(match self.peek() {
            b'{' | b'}' if self.has(Opt::ParseBrace) => self.keyword().is_empty(),
            b'[' => simple.words.is_empty() || !self.has(Opt::ParseBracket),
            _ => self.sees_start_of_word(),
        })
    }

    fn command_word(&mut self, earlier: &[Word]) -> Parsed<Word> {
        let start = self.pos;
        let word = self.word();
        self.note_word(earlier, start);
        let word = word?;
        let name = word.literal().and_then(|text| text.strip_suffix(b"="));
        if self.at(0) != b'('
            || !name.is_some_and(|name| is_name(name.strip_suffix(b"+").unwrap_or(name)))
        {
            return Ok(word);
        }
        self.array_items()?;
        let span = self.since(start);
        let kind =
            refused_part("An array can only be assigned, not passed; quote the parentheses", span);
        Ok(Word { parts: vec![Part { kind, span }], span })
    }

    /// The shell function or Hay attribute that `first` is the name of, if it is.
    fn definition_after(&mut self, first: &Word) -> Parsed<Option<Rc<Command>>> {
        if self.empty_parentheses().is_some() {
            return self.shell_function(first.span, first).map(Some);
        }
        if self.peek() != b'=' || !self.has(Opt::ParseEquals) {
            return Ok(None);
        }
        let Some(name) = first.literal().filter(|text| is_name(text)) else { return Ok(None) };
        if !self.mode.in_hay_block {
            let message = "Unexpected '='; write var or setvar to assign, or quote the =";
            return fail(self.ahead(1), message);
        }
        self.mark(first.span, TokenClass::Variable);
        let name = Name { text: String::from_utf8_lossy(name).into(), span: first.span };
        self.bare_declaration(name).map(Some)
    }

    /// With typed arguments or a block, it stays a simple command with its operands as written,
    /// which the builtin refuses when it runs.
    fn assignment_builtin(
        &mut self,
        start: usize,
        mut simple: SimpleCommand,
    ) -> Parsed<Rc<Command>> {
        let mut operands = Vec::new();
        while self.next_is_word(&mut simple)? {
            let operand_start = self.pos;
            operands.push(match self.assignment(false)? {
                Some(assignment) => AssignOperand::Assignment(assignment),
                None => AssignOperand::Word(expand_word(self.command_word(&simple.words)?)?),
            });
            let span = self.since(operand_start);
            let kind = PartKind::Quoted(self.text[span.range()].into());
            simple.words.push(Word { parts: vec![Part { kind, span }], span });
        }
        self.typed_arguments_and_block(&mut simple)?;
        simple.span = self.tokens_since(start);
        if simple.arguments.is_some() || simple.block.is_some() {
            return self.classify(simple);
        }
        let first = &simple.words[0];
        let text = String::from_utf8_lossy(first.literal().unwrap_or_default()).into();
        let name = Name { text, span: first.span };
        let span = simple.span;
        let command = node(shell(ShellCommand::AssignBuiltin { name, operands }), span);
        Ok(redirect::with_redirects(command, simple.redirects, span))
    }

    fn typed_arguments_and_block(&mut self, simple: &mut SimpleCommand) -> Parsed<()> {
        let opener = self.peek();
        let has_arguments = matches!(opener, b'(' | b'[');
        let has_block = |cursor: &mut Self| {
            !cursor.mode.in_condition && cursor.sees_open_brace() && cursor.sees_word("{")
        };
        if !has_arguments && !has_block(self) {
            return Ok(());
        }
        let Some(first) = simple.words.first() else { return self.unexpected("a command name") };
        if opener == b'(' && self.token_end == self.pos {
            return fail(self.ahead(1), self.joined_parenthesis(&simple.words));
        }
        if has_arguments {
            simple.arguments = Some(self.command_arguments()?);
            self.skip_blanks()?;
        }
        if has_block(self) {
            simple.block = Some(self.block(first.literal().is_some_and(is_hay_node))?);
        }
        self.trailing_redirects(&mut simple.redirects)
    }

    fn joined_parenthesis(&self, words: &[Word]) -> String {
        let [callee] = words else {
            return "Put a space before the ( of typed arguments, or quote it".to_owned();
        };
        let callee = String::from_utf8_lossy(&self.text[callee.span.range()]);
        if flow_keyword(callee.as_bytes()).is_some() {
            return format!("Put a space between {callee} and its (");
        }
        if self.mode.in_condition {
            return format!(
                "A call as a condition needs parentheses, as in: if ({callee}(...)) {{"
            );
        }
        let line = String::from_utf8_lossy(&self.rest()[1..]);
        let arguments =
            line.lines().next().and_then(|line| line.rsplit_once(')')).unwrap_or_default().0;
        format!(
            "A call can't stand as a command; {}",
            advice::for_call_as_command(&callee, arguments)
        )
    }

    /// Tells assignments and control flow from commands that run.
    fn classify(&mut self, mut simple: SimpleCommand) -> Parsed<Rc<Command>> {
        let span = simple.span;
        if let Some(first) = simple.env.first().filter(|_| simple.words.is_empty()) {
            if self.is_in_proc_or_func() {
                return fail(first.name.span, "Inside a proc or func, assign with var or setvar");
            }
            let command = node(shell(ShellCommand::Assign(simple.env)), span);
            return Ok(redirect::with_redirects(command, simple.redirects, span));
        }
        simple.env.iter().try_for_each(check_env_binding)?;
        if let Some(keyword) = simple.words.first().and_then(Word::literal).and_then(flow_keyword) {
            return Ok(node(self.control_flow(keyword, simple)?, span));
        }
        simple.words = simple.words.into_iter().map(expand_word).collect::<Parsed<_>>()?;
        Ok(node(CommandKind::Simple(Rc::new(simple)), span))
    }

    fn control_flow(&self, keyword: FlowKeyword, mut simple: SimpleCommand) -> Parsed<CommandKind> {
        let keyword_span = simple.words[0].span;
        let name = String::from_utf8_lossy(&self.text[keyword_span.range()]);
        if let Some(binding) = simple.env.first() {
            return fail(binding.name.span, format!("{name} takes no environment bindings"));
        }
        if let Some(redirect) = simple.redirects.first().filter(|_| self.has(Opt::NoParseIgnored)) {
            return fail(redirect.span, format!("{name} takes no redirects"));
        }
        if let Some(block) = &simple.block {
            return fail(block.span, format!("{name} takes no block"));
        }
        if let Some(extra) = simple.words.get(if simple.arguments.is_some() { 1 } else { 2 }) {
            return fail(extra.span, format!("{name} takes at most one argument"));
        }
        let is_in_func = self.enclosing() == Some(DefinitionKind::Func);
        match (keyword, simple.arguments) {
            (FlowKeyword::Return, Some(arguments)) if is_in_func => self.typed_return(arguments),
            (FlowKeyword::Return, Some(arguments)) => {
                fail(arguments.span, "Only a func can return (a value); elsewhere write return 0")
            }
            (FlowKeyword::Return, None) if is_in_func => {
                fail(keyword_span, "A func returns a value in parentheses, as in: return (x)")
            }
            (_, Some(arguments)) => {
                fail(arguments.span, format!("{name} takes no typed arguments"))
            }
            (_, None) => {
                Ok(CommandKind::Flow { keyword, argument: simple.words.drain(1..).next() })
            }
        }
    }

    fn typed_return(&self, mut arguments: Arguments) -> Parsed<CommandKind> {
        let is_plain = self.text[arguments.span.range()].starts_with(b"(")
            && arguments.named.is_empty()
            && arguments.block.is_none();
        match arguments.positional.pop() {
            Some(Argument { spread: false, value })
                if is_plain && arguments.positional.is_empty() =>
            {
                Ok(CommandKind::Return(value))
            }
            _ => fail(arguments.span, "A func returns one value in parentheses: return ([a, b])"),
        }
    }
}

fn flow_keyword(word: &[u8]) -> Option<FlowKeyword> {
    match word {
        b"break" => Some(FlowKeyword::Break),
        b"continue" => Some(FlowKeyword::Continue),
        b"return" => Some(FlowKeyword::Return),
        b"exit" => Some(FlowKeyword::Exit),
        _ => None,
    }
}

fn is_assignment_builtin(word: &[u8]) -> bool {
    matches!(word, b"local" | b"declare" | b"typeset" | b"export" | b"readonly")
}

/// `Package` takes attributes in its block; `cd` and `TASK` take only commands.
fn is_hay_node(name: &[u8]) -> bool {
    name.first().is_some_and(u8::is_ascii_uppercase) && name.iter().any(u8::is_ascii_lowercase)
}

fn check_env_binding(binding: &Assignment) -> Parsed<()> {
    match binding {
        Assignment { index: None, append: false, value: AssignedValue::Word(_), .. } => Ok(()),
        _ => fail(binding.name.span, "A binding before a command must be a plain NAME=value"),
    }
}

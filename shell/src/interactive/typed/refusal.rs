//! Finds what is wrong with typed code before any of it runs.

use std::rc::Rc;

use expr::{Cause, Error, Value, Vm, status};
use syntax::ast::{
    AssignOperand, Command, CommandKind, Definition, PartKind, ShellCommand, SimpleCommand, Word,
};
use syntax::visit::{Visitor, walk_command};
use syntax::{Location, Opt, Origin, Parser, Span, TextReader};

use crate::run::report::syntax_error;
use crate::sys;
use syntax::names::is_name;

pub struct Refusal {
    pub error: Error,
    pub may_be_bash: bool,
}

pub fn find_refusal(vm: &Vm, text: &[u8], first_line: u32) -> Option<Refusal> {
    let (mut parser, mut reader) =
        (Parser::new(Origin::typed(), first_line), TextReader::new(text.into()));
    loop {
        let program = match parser.next_line(&mut reader, vm.options().typed()) {
            Ok(program) => program?,
            Err(error) => return Some(Refusal { error: syntax_error(error), may_be_bash: true }),
        };
        let mut search = Search { vm, text: &program.source.text, found: None, has_shopt: false };
        search.command(&program.command);
        // What follows is read by other rules, which are only known once this has run.
        if search.has_shopt {
            return None;
        }
        if let Some((span, message, may_be_bash)) = search.found {
            let error = Error::with_code(status::USAGE, message).cause(Cause::Command);
            let error = error.at(Location::new(&program.source, span));
            return Some(Refusal { error, may_be_bash });
        }
    }
}

/// Looks for forms that parse, and would then fail or mislead.
struct Search<'a> {
    vm: &'a Vm,
    text: &'a [u8],
    /// Where, why, and whether bash may be what it was written for.
    found: Option<(Span, String, bool)>,
    has_shopt: bool,
}

/// What looks like fish's `set`.
struct FishSet<'a> {
    flags: Vec<&'a [u8]>,
    name: &'a str,
    values: &'a [Word],
}

fn fish_set(simple: &SimpleCommand) -> Option<FishSet<'_>> {
    let is_flag = |word: &&[u8]| match word {
        [b'-', b'-', name @ ..] => matches!(name, b"export" | b"global" | b"universal" | b"erase"),
        [b'-', letters @ ..] => {
            !letters.is_empty() && letters.iter().all(|it| b"xgUle".contains(it))
        }
        _ => false,
    };
    let (_, words) = simple.words.split_first().filter(|(it, _)| it.literal() == Some(b"set"))?;
    let flags: Vec<_> = words.iter().map_while(Word::literal).take_while(is_flag).collect();
    let (name, values) = words[flags.len()..].split_first()?;
    let name = std::str::from_utf8(name.literal().filter(|it| is_name(it))?).ok()?;
    Some(FishSet { flags, name, values })
}

/// `set NAME value` has a meaning here too, so it runs.
pub fn warn_of_fish(command: &Command) {
    if let CommandKind::Simple(simple) = &command.kind
        && let Some(FishSet { name, values: [_, ..], .. }) = fish_set(simple)
    {
        sys::eprint(format!(
            "ysh: This sets $1 and on. For fish's set, write var {name} = '...'\n"
        ));
    }
}

impl Search<'_> {
    fn refuse(&mut self, span: Span, message: impl Into<String>, may_be_bash: bool) {
        self.found.get_or_insert((span, message.into(), may_be_bash));
    }

    fn check_set(&mut self, simple: &SimpleCommand) -> Option<()> {
        let FishSet { flags, name, values } = fish_set(simple).filter(|it| !it.flags.is_empty())?;
        let has = |letter: u8, long: &[u8]| {
            flags
                .iter()
                .any(|flag| if flag[1] == b'-' { *flag == long } else { flag.contains(&letter) })
        };
        let written = |word: &Word| String::from_utf8_lossy(&self.text[word.span.range()]);
        let value = values.iter().map(written).collect::<Vec<_>>();
        let value = value.join(if name.ends_with("PATH") { ":" } else { "\\ " });
        let code = match (has(b'e', b"--erase"), has(b'x', b"--export")) {
            (true, _) => format!("unset {name}"),
            (_, true) => format!("export {name}={value}"),
            _ => format!("{name}={value}"),
        };
        let message = format!("This is fish's set; write {code}. To set $1 and on, put -- first");
        self.refuse(simple.span, message, false);
        Some(())
    }

    /// The prompt rewrites an `export` of names and values, and `declare` has only some flags.
    fn check_declaration(&mut self, command: &str, operand: &AssignOperand) {
        let AssignOperand::Word(word) = operand else { return };
        let is_known = match word.literal() {
            _ if command == "export" && !self.vm.option(Opt::NoExported) => true,
            text if command == "export" => text.is_some_and(is_name),
            Some([b'-', letters @ ..]) => !letters.iter().any(|letter| b"ilntu".contains(letter)),
            text => !text.is_some_and(|text| text.starts_with(b"+")),
        };
        if !is_known {
            self.refuse(word.span, format!("YSH's {command} takes NAME or NAME=value here"), true);
        }
    }
}

impl Visitor for Search<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        match &command.kind {
            CommandKind::Simple(simple) => {
                self.has_shopt |= simple.words.first().and_then(Word::literal) == Some(b"shopt");
                self.check_set(simple);
            }
            CommandKind::Shell(shell)
                if let ShellCommand::AssignBuiltin { name, operands } = &**shell =>
            {
                operands.iter().for_each(|operand| self.check_declaration(&name.text, operand))
            }
            _ => {}
        }
        walk_command(self, command);
    }

    /// `@config.hosts` is text, unless there is such a variable.
    fn word(&mut self, word: &Word) {
        if let Some(PartKind::Literal(text)) = word.parts.first().map(|part| &part.kind)
            && let [b'@', code @ ..] = &**text
            && let Some(end) = code.iter().position(|byte| b".[".contains(byte))
            && let Some(Value::List(_) | Value::Dict(_) | Value::Obj(_)) =
                self.vm.defined_variable(&code[..end].into())
        {
            let code = String::from_utf8_lossy(code);
            self.refuse(
                word.span,
                format!("Write @[{code}] to splice it, or quote the word"),
                false,
            );
        }
        word.parts.iter().for_each(|part| self.part(part));
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        self.command(&definition.body);
    }
}

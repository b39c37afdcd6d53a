//! `test` and `[`.

use expr::limits::Depth;
use expr::{Result, Str, Vm};
use syntax::Opt;

use super::predicates::{Binary, Unary, misuse};
use super::{Call, Command, Effects};
use crate::run::command::Operand;

const ONE_QUESTION: &str =
    "asks one question, in two or three words (simple_test_builtin); join tests with && and ||";
const NO_BRACKETS: &str = "should be written 'test' (simple_test_builtin)";

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "test OPERATOR WORD\ntest WORD OPERATOR WORD",
        doc: "Asks about a file, a string or two integers. The status is 0 for yes, 1 for no and 2 for a bad question.

Of one path: --exists (-e), --file (-f), --dir (-d), --symlink (-L, -h), -b block device, -c character device, -p pipe,
-S socket, -s not empty, -r -w -x may be read, written or run, -u -g -k has the setuid, setgid or sticky bit, -O -G
belongs to this user or group, -N changed since it was read. Of two: -nt newer, -ot older, -ef the same file.

Of one word: -n not empty, -z empty, --true, --false, -t a terminal's descriptor, -v a variable that is set, -o an option
that is on. Of two: = != '<' '>' as strings, and -eq -ne -lt -le -gt -ge as integers.

A ! first turns the answer round. Longer questions with -a, -o and parentheses need simple_test_builtin off.

    if test --dir /tmp { echo yes }",
        flags: None,
        effects: Effects::NoneIf(only_compares), is_test: true,
        refusal: |words| Operand::count(words).filter(|count| !(2..=3).contains(count)).and(Some((Opt::SimpleTestBuiltin, ONE_QUESTION))),
        ..Command::new("test", test)
    },
    Command {
        usage: "[ WORD* ]",
        doc: "The same as test, with a closing bracket. A script needs simple_test_builtin off for it.

    shopt --unset simple_test_builtin { [ -d /tmp ] }",
        flags: None,
        effects: Effects::Internal, is_test: true,
        refusal: |_| Some((Opt::SimpleTestBuiltin, NO_BRACKETS)),
        ..Command::new("[", bracket)
    },
];

/// A path or a descriptor may be that of standard output, which is another in a subshell.
fn only_compares(operands: &[Operand]) -> bool {
    Operand::count(operands).is_some()
        && match operands {
            [operator, _] => {
                matches!(operator.constant().and_then(Unary::named), Some(Unary::Text(_)))
            }
            [_, operator, _] => matches!(
                operator.constant().and_then(Binary::named),
                Some(Binary::Texts(_) | Binary::Integers(_))
            ),
            _ => false,
        }
}

fn test(call: &mut Call) -> Result<i32> {
    if !(2..=3).contains(&call.operands.len()) && call.vm.refuses(Opt::SimpleTestBuiltin) {
        return Err(call.usage(ONE_QUESTION));
    }
    answer(call.vm, call.operands).map(|holds| (!holds).into())
}

fn bracket(call: &mut Call) -> Result<i32> {
    if call.vm.refuses(Opt::SimpleTestBuiltin) {
        return Err(call.usage(NO_BRACKETS));
    }
    match call.operands {
        [words @ .., last] if *last == *"]" => answer(call.vm, words).map(|holds| (!holds).into()),
        _ => Err(call.usage("needs a closing ]")),
    }
}

/// POSIX reads up to four words by their count, so that an operand may look like an operator.
fn answer(vm: &mut Vm, words: &[Str]) -> Result<bool> {
    if let [left, operator, right] = words {
        match (Binary::named(operator), operator.as_bytes()) {
            (Some(binary), _) => return binary.holds(vm, left, right),
            (_, b"-a") => return Ok(!left.is_empty() && !right.is_empty()),
            (_, b"-o") => return Ok(!left.is_empty() || !right.is_empty()),
            _ => {}
        }
    }
    let is_short = words.len() <= 4;
    match words {
        [] => Ok(false),
        [word] => Ok(!word.is_empty()),
        [not, rest @ ..] if is_short && *not == *"!" => answer(vm, rest).map(|holds| !holds),
        [operator, operand] => Unary::named(operator)
            .ok_or_else(|| misuse(format_args!("'{operator}' isn't an operator of one word")))?
            .holds(vm, operand),
        [open, inner @ .., close] if is_short && *open == *"(" && *close == *")" => {
            answer(vm, inner)
        }
        [_, operator, _] => {
            Err(misuse(format_args!("'{operator}' isn't an operator of two words")))
        }
        _ => {
            let mut parser = Parser { vm, rest: words };
            let holds = parser.alternatives(Depth::default())?;
            match parser.rest.first() {
                Some(word) => Err(misuse(format_args!("expected -a or -o, got '{word}'"))),
                None => Ok(holds),
            }
        }
    }
}

struct Parser<'a> {
    vm: &'a mut Vm,
    rest: &'a [Str],
}

impl Parser<'_> {
    fn eat(&mut self, word: &str) -> bool {
        self.rest.first().is_some_and(|next| *next == *word)
            && self.rest.split_off_first().is_some()
    }

    fn alternatives(&mut self, depth: Depth) -> Result<bool> {
        let mut any = false;
        loop {
            let mut all = self.term(depth)?;
            while self.eat("-a") {
                all &= self.term(depth)?;
            }
            any |= all;
            if !self.eat("-o") {
                return Ok(any);
            }
        }
    }

    fn term(&mut self, depth: Depth) -> Result<bool> {
        if let [left, operator, right, rest @ ..] = self.rest
            && let Some(binary) = Binary::named(operator)
        {
            self.rest = rest;
            return binary.holds(self.vm, left, right);
        }
        if self.eat("!") {
            return depth.descend(|depth| self.term(depth)).map(|holds| !holds);
        }
        if self.eat("(") {
            let holds = depth.descend(|depth| self.alternatives(depth))?;
            return if self.eat(")") { Ok(holds) } else { Err(misuse("a ( has no )")) };
        }
        let word =
            self.rest.split_off_first().ok_or_else(|| misuse("a word is missing at the end"))?;
        match Unary::named(word).and_then(|unary| Some((unary, self.rest.split_off_first()?))) {
            Some((unary, operand)) => unary.holds(self.vm, operand),
            None => Ok(!word.is_empty()),
        }
    }
}

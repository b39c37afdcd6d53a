//! `[[ ... ]]`, which YSH only parses at the prompt, or once `no_parse_dbracket` is turned off.

use expr::regex::{Anchor, Needle};
use expr::{Result, Str, Value, Vm, limits};
use syntax::ast::{PartKind, TestExpr, Word};

use super::predicates::{Binary, Unary, misuse};
use crate::run::Shell;
use crate::run::expand::arithmetic;

/// Returns the status.
pub fn double_brackets(shell: &Shell, vm: &mut Vm, test: &TestExpr) -> Result<i32> {
    shell.run_debug_trap(vm)?;
    holds(shell, vm, test).map(|holds| (!holds).into())
}

fn holds(shell: &Shell, vm: &mut Vm, test: &TestExpr) -> Result<bool> {
    syntax::stack::with_room(|| match test {
        TestExpr::Word(word) => Ok(!shell.string(vm, word)?.is_empty()),
        TestExpr::Not(inner) => Ok(!holds(shell, vm, inner)?),
        TestExpr::And(left, right) => Ok(holds(shell, vm, left)? && holds(shell, vm, right)?),
        TestExpr::Or(left, right) => Ok(holds(shell, vm, left)? || holds(shell, vm, right)?),
        TestExpr::Unary { op, operand } => {
            let operand = shell.string(vm, operand)?;
            // The one that is left is -R, and no variable refers to another.
            Unary::named(op.text.as_bytes()).map_or(Ok(false), |unary| unary.holds(vm, &operand))
        }
        TestExpr::Binary { op, left, right } => {
            let left = shell.string(vm, left)?;
            compare(shell, vm, &left, &op.text, right).map_err(|error| error.at(vm.locate(op.span)))
        }
    })
}

fn compare(shell: &Shell, vm: &mut Vm, left: &Str, operator: &str, right: &Word) -> Result<bool> {
    if let "=" | "==" | "!=" = operator {
        return Ok(expr::Host::case_pattern(shell, vm, right)?.matches(left) == (operator != "!="));
    }
    match Binary::named(operator.as_bytes()) {
        Some(Binary::Integers(test)) => {
            let left = arithmetic::evaluate(vm, left)?;
            Ok(test(left.cmp(&arithmetic::of_word(shell, vm, right)?)))
        }
        Some(binary) => {
            let right = shell.string(vm, right)?;
            binary.holds(vm, left, &right)
        }
        None => {
            let regex = regex_of(shell, vm, right)?;
            search(vm, left, &regex)
        }
    }
}

/// The word as an ERE, in which what is quoted stands for itself.
fn regex_of(shell: &Shell, vm: &mut Vm, word: &Word) -> Result<Str> {
    let mut regex = Vec::new();
    for part in &word.parts {
        let is_quoted = matches!(
            part.kind,
            PartKind::Quoted(_) | PartKind::DoubleQuoted(_) | PartKind::Tilde(_)
        );
        for &byte in shell.part_value(vm, part, false)?.stringify()?.iter() {
            let is_escaped = is_quoted && br"\.[]()*+?{}|^$".contains(&byte);
            limits::extend(&mut regex, &[b'\\', byte][usize::from(!is_escaped)..])?;
        }
    }
    Ok(regex.into())
}

/// `=~`, which leaves its groups in `BASH_REMATCH` and for `_group()`.
fn search(vm: &mut Vm, text: &Str, regex: &Str) -> Result<bool> {
    let found = Needle::Ere(regex).find(text, Anchor::From(0)).map_err(|error| {
        error.failure().map(|failure| misuse(&failure.message)).unwrap_or(error)
    })?;
    let groups = found.iter().flat_map(|found| found.captures());
    let groups = groups.map(|group| Str::new(&text[group.span.unwrap_or_default()]));
    vm.global_frame().declare(&"BASH_REMATCH".into(), Value::BashArray(groups.collect()))?;
    vm.registers.last_match = found;
    Ok(vm.registers.last_match.is_some())
}

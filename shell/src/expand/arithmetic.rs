//! Shell arithmetic, which YSH only parses once `no_parse_sh_arith` is turned off.

use expr::{Result, Vm};
use syntax::ast::Word;

use crate::Shell;

pub fn of_word(shell: &Shell, vm: &mut Vm, word: &Word) -> Result<i64> {
    expr::ops::to_int(&shell.string(vm, word)?.into())
}

//! The names and letters of options.

use expr::Vm;
use syntax::Opt;

const LETTERS: [(u8, Opt); 9] = [
    (b'a', Opt::Allexport),
    (b'e', Opt::Errexit),
    (b'f', Opt::Noglob),
    (b'n', Opt::Noexec),
    (b'u', Opt::Nounset),
    (b'v', Opt::Verbose),
    (b'x', Opt::Xtrace),
    (b'C', Opt::Noclobber),
    (b'E', Opt::Errtrace),
];

pub fn for_letter(letter: u8) -> Option<Opt> {
    LETTERS.iter().find(|(each, _)| *each == letter).map(|(_, option)| *option)
}

/// `$-`
pub fn letters(vm: &Vm) -> String {
    LETTERS
        .iter()
        .filter(|(_, option)| vm.option(*option))
        .map(|(letter, _)| char::from(*letter))
        .collect()
}

/// The option of this name, or the members of the group.
pub fn named(name: &[u8]) -> Option<Vec<Opt>> {
    Opt::from_name(name).map(|option| vec![option]).or_else(|| Some(Opt::group(name)?.collect()))
}

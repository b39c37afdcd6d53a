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
    // `$-` does not show -h.
    LETTERS
        .iter()
        .chain(&[(b'h', Opt::Hashall)])
        .find(|(each, _)| *each == letter)
        .map(|(_, option)| *option)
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

/// The commands that would set the options as they are.
pub fn listing(vm: &Vm, options: impl IntoIterator<Item = Opt>, as_set: bool) -> String {
    let line = |option: Opt| match (as_set, vm.option(option)) {
        (true, on) => format!("set {}o {}\n", if on { '-' } else { '+' }, option.name()),
        (false, on) => format!("shopt -{} {}\n", if on { 's' } else { 'u' }, option.name()),
    };
    options.into_iter().map(line).collect()
}

pub fn all(of_set: bool) -> impl Iterator<Item = Opt> {
    Opt::ALL.iter().copied().filter(move |option| option.belongs_to_set() == of_set)
}

//! `set` and `shopt`.

use expr::{Result, Str, Variables, Vm};
use syntax::Opt;

use super::{Call, Command, Flag, Kind, Typed};
use crate::run::options::{all, for_letter, listing, named};
use crate::run::trace::quote_word;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "shopt FLAG* OPTION* BLOCK?",
        doc: "Sets or shows options. With a block, they are only changed while it runs.

An OPTION may also name a whole group: ysh:all, strict:all or ysh:upgrade.

    shopt --unset errexit { rm tmp/* }",
        flags: Some(&[
            Flag::switch("-s --set", "turn the options on"),
            Flag::switch("-u --unset", "turn the options off"),
            Flag::switch("-p", "print them; fail if a named one is off"),
            Flag::switch("-q", "print nothing; fail if one is off"),
            Flag::switch("-o", "the options are those of set -o"),
        ]),
        typed: Typed::BLOCK,
        variables: Variables::IN_BLOCK,
        ..Command::new("shopt", shopt)
    },
    Command {
        kind: Kind::Special,
        usage: "set FLAG* WORD*\nset -o OPTION?",
        doc: "Sets the POSIX options, and $1 and on. + in place of - turns an option off.

The flags are -e errexit, -u nounset, -x xtrace, -f noglob, -C noclobber, -E errtrace, -n noexec, -v verbose and
-a allexport. -o alone lists the options, and no word at all lists the variables that hold strings.

    set -x -o pipefail -- a b",
        flags: None,
        ..Command::new("set", set)
    },
];

fn apply(vm: &mut Vm, option: Opt, on: bool) {
    vm.set_option(option, on);
    match option {
        Opt::Vi if on => vm.set_option(Opt::Emacs, false),
        Opt::Emacs if on => vm.set_option(Opt::Vi, false),
        _ => {}
    }
}

fn unknown(call: &Call, name: &Str) -> expr::Error {
    call.usage(format_args!(
        "has no option '{name}'{}",
        expr::suggestion(name, Opt::ALL.iter().map(|option| option.name()))
    ))
}

fn shopt(call: &mut Call) -> Result<i32> {
    let mut options = Vec::new();
    for (index, name) in call.operands.iter().enumerate() {
        match named(name) {
            Some(members) => options.extend(members),
            None if call.vm.option(Opt::IgnoreShoptNotImpl) => {}

            None if call.has("-q") => return Ok(2),
            None => return Err(call.blame(index, unknown(call, name))),
        }
    }
    let setting = [("-s", true), ("-u", false)]
        .into_iter()
        .find(|(flag, _)| call.has(flag))
        .map(|(_, on)| on);
    if let Some(block) = call.block()? {
        let on = setting.ok_or_else(|| call.usage("needs --set or --unset with a block"))?;
        let changes: Vec<_> = options.into_iter().map(|option| (option, on)).collect();
        let run = |vm: &mut Vm| vm.run_in(block, &block.frame).map(|_| 0);
        // Asking for errexit ends a condition's suspension of it.
        let is_strict = changes.contains(&(Opt::Errexit, true));
        return call.vm.with_options(&changes, |vm| {
            if is_strict { vm.outside_conditions(run) } else { run(vm) }
        });
    }
    if call.operands.is_empty() {
        let shown = all(call.has("-o")).filter(|_| setting.is_none() && !call.has("-q"));
        return call.print(listing(call.vm, shown, call.has("-o")));
    }
    if let Some(on) = setting {
        options.into_iter().for_each(|option| apply(call.vm, option, on));
        return Ok(0);
    }
    let any_is_off = options.iter().any(|option| !call.vm.option(*option));
    if !call.has("-q") {
        call.print(listing(call.vm, options, call.has("-o")))?;
    }
    Ok(any_is_off.into())
}

fn list_variables(call: &mut Call) -> Result<i32> {
    let variables: std::collections::BTreeMap<_, _> =
        call.vm.visible_variables().into_iter().rev().collect();
    let line = |(name, value)| match value {
        expr::Value::Str(text) => Some(format!("{name}={}\n", quote_word(&text))),
        _ => None,
    };
    call.print(variables.into_iter().filter_map(line).collect::<String>())
}

fn set(call: &mut Call) -> Result<i32> {
    if call.operands.is_empty() {
        return list_variables(call);
    }
    let (mut rest, mut changes, mut replaces_words) = (call.operands, Vec::new(), false);
    while let Some(flag) =
        rest.first().filter(|word| word.starts_with(b"-") || word.starts_with(b"+"))
    {
        let position = call.operands.len() - rest.len();
        rest = &rest[1..];
        match flag.as_bytes() {
            b"--" => replaces_words = true,
            b"-" => changes.extend([(Opt::Xtrace, false), (Opt::Verbose, false)]),
            _ => {
                set_flags(call, flag, &mut rest, &mut changes)
                    .map_err(|error| call.blame(position, error))?;
                continue;
            }
        }
        break;
    }
    changes.into_iter().for_each(|(option, on)| apply(call.vm, option, on));
    if replaces_words || !rest.is_empty() {
        call.vm.positional = rest.to_vec();
    }
    Ok(0)
}

fn set_flags(
    call: &mut Call,
    flag: &Str,
    rest: &mut &[Str],
    changes: &mut Vec<(Opt, bool)>,
) -> Result<()> {
    let on = flag.starts_with(b"-");
    for &letter in &flag[1..] {
        let options = match letter {
            b'o' => match rest.split_off_first() {
                Some(name)
                    if Opt::from_name(name).is_some_and(|option| !option.belongs_to_set()) =>
                {
                    return Err(call.usage(format_args!("has no option '{name}'; use shopt")));
                }
                Some(name) => named(name).ok_or_else(|| unknown(call, name))?,
                None => call.print(listing(call.vm, all(true), true)).map(|_| Vec::new())?,
            },
            _ => vec![for_letter(letter).ok_or_else(|| {
                call.usage(format_args!("has no flag -{}", letter.escape_ascii()))
            })?],
        };
        changes.extend(options.into_iter().map(|option| (option, on)));
    }
    Ok(())
}

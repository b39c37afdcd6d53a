//! `complete` and the commands that completion functions use.

use builtins::json::{Dialect, encode_string};
use expr::{List, Operands, Result, Str, Value, Variables};

use crate::interactive::Session;
use crate::interactive::completion::{self, Rule, Source, split_at_breaks};
use crate::run::command::{Call, Command, Flag};
use crate::run::trace::quote_word;

const COMPLETION_NAMES: &[&str] =
    &["COMP_ARGV", "COMP_CWORD", "COMP_LINE", "COMP_POINT", "COMP_WORDS", "COMPREPLY", "split"];

const OPTIONS: [&str; 8] =
    ["bashdefault", "default", "dirnames", "filenames", "noquote", "nosort", "nospace", "plusdirs"];

/// The last three are only for `complete`.
const FLAGS: &[Flag] = &[
    Flag::valued("-W", "WORDS", "these words, expanded and split when they are needed"),
    Flag::valued(
        "-F",
        "NAME",
        "what a func returns for the List of words, or what a proc leaves in COMPREPLY",
    ),
    Flag::valued(
        "-C",
        "COMMAND",
        "the lines that a command prints; it has COMP_LINE and COMP_POINT in its environment",
    ),
    Flag::valued(
        "-A",
        "KIND",
        "names of a kind: builtin, command, directory, export, file, function, helptopic, job, keyword, setopt, shopt, signal, user or variable",
    ),
    Flag::switch("-b", "builtin commands"),
    Flag::switch("-c", "commands"),
    Flag::switch("-d", "folders"),
    Flag::switch("-e", "names in ENV"),
    Flag::switch("-f", "files"),
    Flag::switch("-j", "jobs"),
    Flag::switch("-k", "keywords"),
    Flag::switch("-u", "users"),
    Flag::switch("-v", "variables"),
    Flag::valued("-X", "GLOB", "leave out what matches; after a !, what does not"),
    Flag::valued("-P", "PREFIX", "put this before each"),
    Flag::valued("-S", "SUFFIX", "put this after each"),
    Flag::valued(
        "-o",
        "OPTION",
        "default or dirnames to fall back on paths or folders, plusdirs to add folders, filenames to end folders with a slash, nospace to add no space",
    ),
    Flag::switch("-D", "set the rule for commands that have none"),
    Flag::switch("-p", "print rules"),
    Flag::switch("-r", "remove rules"),
];

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "complete FLAG+ COMMAND+\ncomplete -p COMMAND*\ncomplete -r COMMAND*",
        doc: "Sets how Tab completes the arguments of commands.

A proc for -F, and a command for -C, get three words: the command's name, the word to complete and the word before it.
The proc also has COMP_ARGV, COMP_WORDS, COMP_CWORD, COMP_LINE and COMP_POINT.

    complete -W 'build check test' -o default cargo
    func hosts(words) { return (['alpha', 'beta']) }
    complete -F hosts ssh",
        flags: Some(FLAGS),
        variables: Variables::of(Operands::Mentioning).setting(COMPLETION_NAMES),
        ..Command::new("complete", complete)
    },
    Command {
        usage: "compgen FLAG+ WORD?",
        doc: "Prints the candidates that start with a word, one a line. It fails if there are none.

    compgen -A function",
        flags: Some(FLAGS.split_at(FLAGS.len() - 3).0),
        variables: Variables::NONE.setting(COMPLETION_NAMES),
        ..Command::new("compgen", compgen)
    },
    Command {
        usage: "compopt -o OPTION\ncompopt +o OPTION",
        doc: "In a completion function, turns one of complete's -o options on, or with +o off.

    compopt -o nospace",
        flags: None,
        ..Command::new("compopt", compopt)
    },
    Command {
        usage: "compadjust NAME*",
        doc: "In a completion function, splits COMP_ARGV at : and = and sets the named variables: cur, prev, words and cword.

    compadjust -n : cur prev",
        flags: Some(&[
            Flag::valued("-n", "CHARACTERS", "do not split at these"),
            Flag::switch("-s", "take --flag=value as prev and cur, and set split to true or false"),
        ]),
        variables: Variables::of(Operands::Assigned).setting(COMPLETION_NAMES),
        ..Command::new("compadjust", compadjust)
    },
    Command {
        usage: "compexport -c LINE",
        doc: "Prints each way that Tab could finish a line, as a JSON string.

    compexport -c 'cd /us'",
        flags: Some(&[
            Flag::valued("-c", "LINE", "the line so far"),
            Flag::valued("--begin", "OFFSET", "accepted for Oils' sake; the parser finds where the word starts"),
            Flag::valued("--end", "OFFSET", "where the cursor is; the default is the end"),
            Flag::valued("--format", "FORMAT", "jlines, which is the default"),
        ]),
        ..Command::new("compexport", compexport)
    },
];

fn option(call: &Call, name: &Str) -> Result<&'static str> {
    let hint = || expr::suggestion(name, OPTIONS);
    let found = OPTIONS.into_iter().find(|option| name == *option);
    found.ok_or_else(|| call.usage(format_args!("has no option '{name}'{}", hint())))
}

fn rule(call: &Call) -> Result<Rule> {
    let mut rule = Rule::default();
    for (flag, value) in call.flags() {
        match *flag {
            "-D" | "-p" | "-r" => continue,
            "-W" => rule.words = Some(value.clone()),
            "-C" => rule.command = Some(value.clone()),
            "-X" => rule.filter = Some(value.clone()),
            "-P" => rule.prefix = value.clone(),
            "-S" => rule.suffix = value.clone(),
            "-o" => _ = rule.options.insert(option(call, value)?),
            "-F" => {
                let is_func = matches!(call.vm.main_frame().get(value), Some(Value::Func(_)));
                if !is_func && call.shell.resolve(call.vm, value).is_none() {
                    return Err(call.usage(format_args!("found no func or proc '{value}'")));
                }
                rule.function = Some(value.clone());
            }
            _ => {
                let found =
                    Source::ALL.iter().find(|(_, name, letter)| value == *name || flag == letter);
                let hint = || expr::suggestion(value, Source::ALL.map(|(_, name, _)| name));
                rule.sources.push(
                    found
                        .ok_or_else(|| call.usage(format_args!("has no kind '{value}'{}", hint())))?
                        .0,
                );
            }
        }
        let takes_value = FLAGS.iter().any(|each| each.names == *flag && each.value.is_some());
        rule.text += &if takes_value {
            format!(" {flag} {}", quote_word(value))
        } else {
            format!(" {flag}")
        };
    }
    Ok(rule)
}

fn complete(call: &mut Call) -> Result<i32> {
    let rule = rule(call)?;
    let names: Vec<Str> =
        call.operands.iter().cloned().chain(call.has("-D").then_some(Str::EMPTY)).collect();
    let is_named = |name: &Str| names.is_empty() || names.contains(name);
    let mut rules = call.shell.layer::<Session>().completions.borrow_mut();
    if call.has("-r") {
        rules.by_command.retain(|name, _| !is_named(name));
    } else if call.has("-p") || call.flags().is_empty() {
        if let Some(name) = names.iter().find(|name| !rules.by_command.contains_key(*name)) {
            return Err(call.failure(format_args!("there is no rule for '{name}'")));
        }
        let line = |(name, rule): (&Str, &Rule)| {
            format!(
                "complete{} {}\n",
                rule.text,
                if name.is_empty() { "-D".into() } else { quote_word(name) }
            )
        };
        let text: String =
            rules.by_command.iter().filter(|(name, _)| is_named(name)).map(line).collect();
        drop(rules);
        return call.print(text);
    } else if names.is_empty() {
        return Err(call.usage("needs the name of a command"));
    } else {
        rules.by_command.extend(names.iter().map(|name| (name.clone(), rule.clone())));
    }
    Ok(0)
}

fn compgen(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let (rule, word) = (rule(call)?, call.operands.first().cloned().unwrap_or_default());
    let lists_paths = rule.words.is_none() && rule.function.is_none() && rule.command.is_none();
    let mut lines = Vec::new();
    for candidate in
        rule.candidates(call.shell, call.vm, &word, &["compgen".into(), word.clone()])?
    {
        // As in bash, a folder has no slash here.
        let bare =
            candidate.text.strip_suffix(b"/").filter(|_| lists_paths && rule.suffix.is_empty());
        lines.extend_from_slice(bare.unwrap_or(&candidate.text));
        lines.push(b'\n');
    }
    if lines.is_empty() { Ok(1) } else { call.print(lines) }
}

fn compopt(call: &mut Call) -> Result<i32> {
    let Some(options) = &mut call.shell.layer::<Session>().completions.borrow_mut().running else {
        return Err(call.failure("no completion function is running"));
    };
    for pair in call.operands.chunks(2) {
        match pair {
            [flag, name] if flag == "-o" => options.insert(option(call, name)?),
            [flag, name] if flag == "+o" => options.remove(option(call, name)?),
            _ => return Err(call.usage("takes -o OPTION and +o OPTION")),
        };
    }
    Ok(0)
}

fn compadjust(call: &mut Call) -> Result<i32> {
    let words = match call.vm.variable(&"COMP_ARGV".into()) {
        Some(words @ (Value::List(_) | Value::BashArray(_))) => words.splice()?,
        _ => return Err(call.usage("needs COMP_ARGV to be a List")),
    };
    let kept = call.value("-n").cloned().unwrap_or_default();
    let is_break = |byte: &u8| !(kept.contains(byte) || *byte == b'=' && call.has("-s"));
    let words =
        split_at_breaks(&words, &b":=".iter().copied().filter(is_break).collect::<Vec<_>>());
    let from_end = |back| words.iter().nth_back(back).cloned().unwrap_or_default();
    let (mut current, mut previous) = (from_end(0), from_end(1));
    if call.has("-s") {
        let equals = memchr::memchr(b'=', &current).filter(|_| current.starts_with(b"--"));
        if let Some(at) = equals {
            (previous, current) = (Str::new(&current[..at]), Str::new(&current[at + 1..]));
        }
        call.vm.assign_shell(&"split".into(), equals.is_some().to_string().into())?;
    }
    for (index, name) in call.operands.iter().enumerate() {
        let value = match name.as_bytes() {
            b"cur" => current.clone().into(),
            b"prev" => previous.clone().into(),
            b"words" => Value::BashArray(words.iter().collect::<List>()),
            b"cword" => words.len().saturating_sub(1).to_string().into(),
            _ => return Err(call.blame(index, call.usage("sets only cur, prev, words and cword"))),
        };
        call.vm.assign_shell(name, value)?;
    }
    Ok(0)
}

fn compexport(call: &mut Call) -> Result<i32> {
    call.at_most(0)?;
    let line = call.value("-c").ok_or_else(|| call.usage("needs -c LINE"))?.clone();
    if call.value("--format").is_some_and(|format| format != "jlines") {
        return Err(call.usage("only has the format jlines"));
    }
    let end = call.value("--end").map_or(Some(line.len()), |end| end.to_str()?.parse().ok());
    let line = end
        .and_then(|end| line.get(..end))
        .ok_or_else(|| call.usage("needs an --end within the line"))?;
    let found = completion::complete(call.shell, call.vm, line).or_else(|error| {
        crate::interactive::survive(call.shell, call.vm, Err(error)).map(|()| Default::default())
    })?;
    let mut lines = Vec::new();
    for (start, text) in found.candidates().iter().map(|each| found.replacement(each)) {
        encode_string(&[&line[..start], text.as_bytes()].concat(), Dialect::Json8, &mut lines);
        lines.push(b'\n');
    }
    call.print(lines)
}

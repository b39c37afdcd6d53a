//! What the system keeps for the shell's process: `umask`, `ulimit` and `times`.

use expr::{Result, Str};
use libc::mode_t;
use nix::sys::resource::{RLIM_INFINITY, UsageWho, getrusage, rlim_t};
use nix::sys::stat::{self, Mode};
use nix::sys::time::TimeVal;

use super::{Call, Command, Flag, Kind};
use crate::sys::limits::{self, Resource};

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "umask FLAG* MASK?",
        doc: "Prints or sets the permissions that new files do not get.

MASK is octal, or says which permissions they do get, in clauses such as chmod takes.

    umask 027
    umask u=rwx,go-w",
        flags: Some(&[
            Flag::switch("-S", "print it as clauses"),
            Flag::switch("-p", "print the command that would set it"),
        ]),
        ..Command::new("umask", umask)
    },
    Command {
        usage: "ulimit FLAG* LIMIT?",
        doc: "Prints or sets a limit on the shell and the programs that it starts: -f, unless a flag names another.

LIMIT is a number or unlimited. It sets both the soft and the hard limit, unless -S or -H is given.

    ulimit -S -n 256",
        flags: Some(ULIMIT_FLAGS),
        ..Command::new("ulimit", ulimit)
    },
    Command {
        kind: Kind::Special,
        doc: "Prints the user and system time of the shell, and then of the children that it has waited for.

    times",
        ..Command::new("times", times)
    },
];

const ALL: mode_t = 0o777;
/// Each class of users, and where its three bits are.
const CLASSES: [(char, mode_t); 3] = [('u', 6), ('g', 3), ('o', 0)];
const RIGHTS: [(char, mode_t); 3] = [('r', 4), ('w', 2), ('x', 1)];

fn lookup(table: [(char, mode_t); 3], letter: char) -> Option<mode_t> {
    table.into_iter().find(|(each, _)| *each == letter).map(|(_, value)| value)
}

/// The permissions after a clause such as `ug+r-w`. `X` and `ugo` look at the `mask` that the command began with.
fn apply_clause(clause: &str, mut allowed: mode_t, mask: mode_t) -> Option<mode_t> {
    let (who, actions) = clause.split_at(clause.find(['+', '-', '='])?);
    let class_bits =
        |letter| if letter == 'a' { Some(ALL) } else { Some(7 << lookup(CLASSES, letter)?) };
    let who = if who.is_empty() { "a" } else { who };
    let affected = who.chars().try_fold(0, |bits, letter| Some(bits | class_bits(letter)?))?;
    let mut operator = '+';
    for letter in actions.chars() {
        let rights = match letter {
            '+' | '-' | '=' => {
                operator = letter;
                allowed &= if letter == '=' { !affected } else { ALL };
                0
            }
            'X' => (mask & 0o111 != 0).into(),
            's' | 't' => 0,
            _ => lookup(RIGHTS, letter).or_else(|| Some(!mask >> lookup(CLASSES, letter)? & 7))?,
        };
        let bits = (rights * 0o111) & affected;
        allowed = if operator == '-' { allowed & !bits } else { allowed | bits };
    }
    Some(allowed)
}

fn parse_mask(text: &str, old: mode_t) -> Option<mode_t> {
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return text
            .chars()
            .try_fold(0, |mask, digit| Some((mask << 3 | digit.to_digit(8)? as mode_t) & ALL));
    }
    let allowed =
        text.split(',').try_fold(!old, |allowed, clause| apply_clause(clause, allowed, old))?;
    Some(!allowed & ALL)
}

fn as_clauses(mask: mode_t) -> String {
    let clause = |(class, shift): (char, mode_t)| {
        let rights = RIGHTS.into_iter().filter(|(_, bit)| mask >> shift & bit == 0);
        [class, '='].into_iter().chain(rights.map(|(letter, _)| letter)).collect::<String>()
    };
    CLASSES.map(clause).join(",")
}

fn umask(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    // It can only be read by setting it.
    let mask = stat::umask(Mode::from_bits_truncate(ALL));
    stat::umask(mask);
    let Some(text) = call.operands.first() else {
        let shown =
            if call.has("-S") { as_clauses(mask.bits()) } else { format!("{:04o}", mask.bits()) };
        return call.print(format!("{}{shown}\n", if call.has("-p") { "umask " } else { "" }));
    };
    let new = text.to_str().and_then(|text| parse_mask(text, mask.bits())).ok_or_else(|| {
        call.blame(0, call.failure(format_args!("'{text}' isn't a mask such as 022 or u=rwx,go-w")))
    })?;
    stat::umask(Mode::from_bits_truncate(new));
    Ok(0)
}

struct Limit {
    flag: &'static str,
    resource: Resource,
    /// What one of the command's units is to the system.
    factor: rlim_t,
    what: &'static str,
}

macro_rules! limits {
    ($($flag:literal $resource:ident $factor:literal $what:literal $unit:literal,)*) => {
        const LIMITS: &[Limit] =
            &[$(Limit { flag: $flag, resource: libc::$resource, factor: $factor, what: $what }),*];
        const ULIMIT_FLAGS: &[Flag] = &[
            Flag::switch("-a --all", "print a table of all the limits"),
            Flag::switch("-S", "the soft limit, which is the one in force"),
            Flag::switch("-H", "the hard limit, up to which the soft one can be raised"),
            $(Flag::switch($flag, concat!($what, $unit))),*
        ];
    };
}

limits! {
    "-c" RLIMIT_CORE 512 "size of a core file" ", in blocks of 512 bytes",
    "-d" RLIMIT_DATA 1024 "size of the heap" ", in KiB",
    "-f" RLIMIT_FSIZE 512 "file size" ", in blocks of 512 bytes",
    "-l" RLIMIT_MEMLOCK 1024 "locked memory size" ", in KiB",
    "-n" RLIMIT_NOFILE 1 "file descriptors" "",
    "-s" RLIMIT_STACK 1024 "stack size" ", in KiB",
    "-t" RLIMIT_CPU 1 "CPU seconds" "",
    "-u" RLIMIT_NPROC 1 "processes" " of this user",
    "-v" RLIMIT_AS 1024 "size of virtual memory" ", in KiB",
}

impl Limit {
    fn show(&self, value: rlim_t) -> String {
        if value == RLIM_INFINITY {
            "unlimited".to_owned()
        } else {
            (value / self.factor).to_string()
        }
    }

    fn parse(&self, text: &Str) -> Option<rlim_t> {
        match text.to_str()? {
            "unlimited" => Some(RLIM_INFINITY),
            number => number.parse::<i64>().ok()?.checked_mul(self.factor as i64)?.try_into().ok(),
        }
    }
}

fn table_of_limits() -> String {
    let row = |flag: &str, soft: &str, hard: &str, factor: &str, what: &str| {
        format!("{flag:>5} {soft:>15} {hard:>15} {factor:>7}  {what}\n")
    };
    let rows = LIMITS.iter().map(|limit| {
        let (soft, hard) = limits::get(limit.resource);
        row(limit.flag, &limit.show(soft), &limit.show(hard), &limit.factor.to_string(), limit.what)
    });
    rows.fold(row("FLAG", "SOFT", "HARD", "FACTOR", "DESC"), |table, row| table + &row)
}

fn ulimit(call: &mut Call) -> Result<i32> {
    let mut named = LIMITS.iter().filter(|limit| call.has(limit.flag));
    let file_size = LIMITS.iter().find(|limit| limit.flag == "-f");
    let limit = match (named.next(), named.next(), call.has("-a")) {
        (None, _, true) => return call.at_most(0).and_then(|()| call.print(table_of_limits())),
        (only, None, false) => only.or(file_size),
        _ => None,
    };
    let limit = limit.ok_or_else(|| call.usage("takes one limit at a time, or -a alone"))?;
    call.at_most(1)?;
    let (soft, hard) = limits::get(limit.resource);
    let Some(text) = call.operands.first() else {
        return call.print(limit.show(if call.has("-H") { hard } else { soft }) + "\n");
    };
    let new = limit.parse(text).ok_or_else(|| {
        call.blame(
            0,
            call.usage(format_args!("needs 'unlimited' or a count that fits, got '{text}'")),
        )
    })?;
    let (soft, hard) = match (call.has("-S"), call.has("-H")) {
        (true, false) => (new, hard),
        (false, true) => (soft, new),
        _ => (new, new),
    };
    if limit.resource == libc::RLIMIT_STACK {
        syntax::stack::claim();
    }
    limits::set(limit.resource, soft, hard).map(|()| 0).map_err(|errno| {
        let reason =
            if soft > hard { "the soft limit would be above the hard one" } else { errno.desc() };
        call.failure(format_args!("can't set the limit on {}: {reason}", limit.what))
    })
}

fn times(call: &mut Call) -> Result<i32> {
    let show = |time: TimeVal| {
        format!("{}m{}.{:03}s", time.tv_sec() / 60, time.tv_sec() % 60, time.tv_usec() / 1000)
    };
    let usages = [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].into_iter().flat_map(getrusage);
    let lines =
        usages.map(|used| format!("{} {}\n", show(used.user_time()), show(used.system_time())));
    call.print(lines.collect::<String>())
}

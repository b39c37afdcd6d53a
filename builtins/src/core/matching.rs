//! The groups of a regex match.

use expr::regex::{Capture, Match};
use expr::{Error, Map, Reach, Result, Topic, Value, Vm, builtin, suggestion};

pub(super) static METHODS: Topic =
    super::topic("Match methods", Reach::Method("Match"), &[GROUP, GROUPS, START, END]);
pub(super) static LAST_MATCH: Topic = super::topic(
    "The last match",
    Reach::Predefined,
    &[LAST_GROUP, LAST_GROUP_BY_OLD_NAME, LAST_START, LAST_END],
);

/// Of several groups with one name, the first that took part in the match.
pub(super) fn named<'a>(found: &'a Match, name: &[u8]) -> Option<Capture<'a>> {
    let namesakes =
        found.captures().filter(|capture| capture.name.map(str::as_bytes) == Some(name));
    namesakes.min_by_key(|capture| capture.span.is_none())
}

#[inline]
fn capture<'a>(found: &'a Match, group: &Value) -> Result<Capture<'a>> {
    let capture = match group {
        Value::Int(number) => {
            usize::try_from(*number).ok().and_then(|number| found.capture(number))
        }
        Value::Str(name) => named(found, name),
        _ => None,
    };
    capture.ok_or_else(|| no_such_group(found, group))
}

#[cold]
fn no_such_group(found: &Match, group: &Value) -> Error {
    let problem = match group {
        Value::Int(number) => {
            format!("should be from 0 to {}, got {number}", found.captures().count() - 1)
        }
        Value::Str(name) => {
            let hint = suggestion(name, found.captures().filter_map(|capture| capture.name));
            format!("'{name}' isn't the name of a capture{hint}")
        }
        _ => return Error::argument_type("group", "an Int or a Str", group),
    };
    Error::argument("group", problem)
}

/// What a group matched, and the func that has yet to convert it.
pub(super) struct Unconverted(Value, Option<Value>);

impl Unconverted {
    #[inline]
    pub fn new(found: &Match, capture: Capture) -> Unconverted {
        match capture.span {
            Some(span) => Unconverted(found.text()[span].into(), capture.converter.cloned()),
            None => Unconverted(Value::Null, None),
        }
    }

    #[inline]
    pub fn convert(self, vm: &mut Vm) -> Result<Value> {
        match self {
            Unconverted(text, Some(converter)) => vm.call(&converter, &[text]),
            Unconverted(text, None) => Ok(text),
        }
    }
}

/// Gives what a group matched, by its number or its name; null if it took no part.
///
/// Group 0 is the whole match. A group with a conversion func gives that func's result.
///
///     var m = 'at 10:59'.search(/ <capture d+> ':' <capture d+ as minute: int> /)
///     m.group(0)  # => '10:59'
///     m.group(1)  # => '10'
///     m.group('minute')  # => 59
#[builtin]
fn group(vm: &mut Vm, found: &Match, group: &Value) -> Result<Value> {
    Unconverted::new(found, capture(found, group)?).convert(vm)
}

/// Gives a Dict of the named groups, each as `group()` gives it.
///
///     'ab-12'.search(/ <capture alpha+ as key> '-' <capture d+ as n: int> /).groups()  # => {key: 'ab', n: 12}
#[builtin]
fn groups(vm: &mut Vm, found: &Match) -> Result<Map> {
    let mut groups = Map::new();
    for name in found.captures().filter_map(|capture| capture.name) {
        if groups.field(name).is_none() {
            groups.set(name, group(vm, found, &name.into())?);
        }
    }
    Ok(groups)
}

/// Gives the byte offset where a group starts, or -1 if it took no part.
///
///     'at 10:59'.search(/ d+ /).start(0)  # => 3
#[builtin]
fn start(found: &Match, group: &Value) -> Result<i64> {
    Ok(capture(found, group)?.span.map_or(-1, |span| span.start as i64))
}

/// Gives the byte offset where a group ends, or -1 if it took no part.
///
///     'at 10:59'.search(/ d+ /).end(0)  # => 5
#[builtin]
fn end(found: &Match, group: &Value) -> Result<i64> {
    Ok(capture(found, group)?.span.map_or(-1, |span| span.end as i64))
}

fn last_match(vm: &Vm) -> Result<&Match> {
    let last = vm.registers.last_match.as_ref();
    last.ok_or_else(|| {
        Error::new("There is no match to take a group from, since the last ~ found none")
    })
}

/// Gives a group of the last match of `~`, as `Match.group()` does.
///
///     'foo42' ~ / <capture alpha+> d+ /  # => true
///     _group(1)  # => 'foo'
#[builtin("_group")]
fn last_group(vm: &mut Vm, group: &Value) -> Result<Value> {
    let found = last_match(vm)?;
    Unconverted::new(found, capture(found, group)?).convert(vm)
}

/// The old name of `_group()`.
///
///     'foo42' ~ / d+ /  # => true
///     _match(0)  # => '42'
#[builtin("_match")]
fn last_group_by_old_name(vm: &mut Vm, group: &Value) -> Result<Value> {
    last_group(vm, group)
}

/// Gives where a group of the last match of `~` starts, as `Match.start()` does.
///
///     'foo42' ~ / d+ /  # => true
///     _start(0)  # => 3
#[builtin("_start")]
fn last_start(vm: &mut Vm, group: &Value) -> Result<i64> {
    start(last_match(vm)?, group)
}

/// Gives where a group of the last match of `~` ends, as `Match.end()` does.
///
///     'foo42' ~ / d+ /  # => true
///     _end(0)  # => 5
#[builtin("_end")]
fn last_end(vm: &mut Vm, group: &Value) -> Result<i64> {
    end(last_match(vm)?, group)
}

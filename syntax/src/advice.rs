//! What to write in YSH, for code that has the habits of Python, JavaScript or jq.
//!
//! Each piece of advice ends an error's message. The code that it shows must work.

use crate::ast::ITEM;

pub const NOT_A_PLACE: &str = "A place to edit starts with the dot and has only keys, indexes and [], as in: x then .a[0].b = 1; to compare, write ===";
pub const SEVERAL_EDITS: &str = "Join several edits with then, as in: .a = 1 then .b = 2";
pub const EDIT_AS_TEST: &str = "= makes an edit, which is no condition; to compare, write ===";
pub const EACH_COMPARED: &str = "A path with [] gives a List, which can't equal this; to test each item, write xs[if . === x], or x in xs";
pub const MISPLACED_SELECT: &str = "select(COND) alone must start a query or the callback of map(), or follow a then there; for a List, write xs[if COND]";
pub const COMMENT: &str = "a comment starts with #, and // divides";
pub const LAMBDA: &str = "a lambda is written |x| x + 1, since => passes a value to a func";
pub const PIPE: &str = "| in an expression is a bitwise or; pass a value to a func with x => f(), \
    or to a program with json write (x) | less";
pub(crate) const QUOTED_KEY: &str = "A key in quotes needs brackets, as in .['my-key']";
const SHORT_ENTRY: &str = "{key} takes a variable; for the item's field, write {key: .key}";
pub const STRAY_ITEM: &str = "Nothing here gives the dot an item: it works in a query, and in the \
    callback of a library function such as select(). Write a lambda instead";

/// For a name that nothing defines, from the text of its line before and after it.
pub fn for_name(name: &str, before: &[u8], after: &[u8]) -> Option<&'static str> {
    let before = before.trim_ascii_end();
    if before.ends_with(b"//") {
        return Some(COMMENT);
    }
    if is_arrow_parameter(name, after) {
        return Some(LAMBDA);
    }
    if before.ends_with(b"|") && before.iter().filter(|&&byte| byte == b'|').count() % 2 == 1 {
        return Some(PIPE);
    }
    if is_short_entry(before, after) {
        return Some(SHORT_ENTRY);
    }
    Some(match name {
        "True" => "write true",
        "False" => "write false",
        "None" | "nil" | "undefined" | "NULL" => "write null",
        "NaN" => "write NAN",
        "Infinity" => "write INFINITY",
        "filter" => "write xs => select(|x| x > 0)",
        "enumerate" => "write for i, x in (xs) { ... }, or [[i, x] for i, x in xs]",
        "print" | "println" | "console" => "write echo $x, or = x for any value",
        "sorted" => "write sort(xs), or sortBy(xs, |x| x.key)",
        "reversed" => "write reverse(xs)",
        "push" | "append" => "write call xs->append(x)",
        "strip" => "write s.trim()",
        "items" if after.starts_with(b"(") => "write toEntries(d)",
        "isinstance" | "typeof" => "write type(x) === 'Str'",
        "parseInt" | "tonumber" => "write int(s), or float(s)",
        "tostring" | "String" => "write str(x)",
        "JSON" | "json" if after.starts_with(b".") => "write fromJson(text) or toJson(x)",
        "Math" | "math" if after.starts_with(b".") => "write the function alone, as in sqrt(x)",
        "os" | "process" if after.starts_with(b".env") => "write ENV.NAME",
        "sys" | "process" if after.starts_with(b".argv") => "write ARGV",
        "empty" => "write select(cond) to leave items out",
        "del" => "write omit(x, 'key'), or call d->erase('key')",
        _ => return None,
    })
}

/// Whether a name is alone in the braces of `map({name})`, or of a query that starts with them.
fn is_short_entry(before: &[u8], after: &[u8]) -> bool {
    let Some(opener) = before.iter().rposition(|byte| b"{}([".contains(byte)) else { return false };
    let outside = before[..opener].trim_ascii();
    before[opener] == b'{'
        && matches!(before.last(), Some(b'{' | b','))
        && matches!(after.trim_ascii_start().first(), Some(b'}' | b','))
        && (outside.is_empty() || outside.ends_with(b"map(") || outside.ends_with(b"query ("))
}

/// Whether `name` comes before a `=>`, and again after it, as in `x => x + 1` and `(a, b) => a`.
fn is_arrow_parameter(name: &str, after: &[u8]) -> bool {
    let is_name_byte = |byte: &u8| crate::names::is_name_byte(*byte);
    let in_list = |byte: &&u8| is_name_byte(byte) || b" ,)".contains(byte);
    let body = after[after.iter().take_while(in_list).count()..].strip_prefix(b"=>");
    body.is_some_and(|body| {
        body.split(|byte| !is_name_byte(byte)).any(|word| word == name.as_bytes())
    })
}

/// For `receiver.name(arguments)`, where a value of that type has no such member.
pub fn for_member(type_name: &str, name: &str, receiver: &str, arguments: &str) -> Option<String> {
    // Before a step, the item dot is left out.
    let (r, subject) = (receiver, if receiver == ITEM { "" } else { receiver });
    let or = |placeholder| if arguments.is_empty() { placeholder } else { arguments };
    let code = match (type_name, name) {
        ("Null", "group" | "groups" | "start" | "end") => {
            return Some(format!(
                "a search that finds nothing gives null, so test it with if, or write {subject}?.{name}({arguments})"
            ));
        }
        ("Null", _) => return None,
        ("Dict", "items" | "entries") => {
            format!("for key, value in ({r}) {{ ... }}, or toEntries({r})")
        }
        ("Dict", "get") => format!("get({r}, {})", or("key")),
        ("Dict", "keys" | "values") => format!("{name}({r})"),
        ("Dict", "has" | "has_key" | "hasOwnProperty") => format!("{} in {r}", or("key")),
        ("Dict", "pop" | "delete") => format!("call {r}->erase(key)"),
        ("Dict", "copy") => format!("dict({r})"),
        ("List", "copy") => format!("list({r})"),
        ("Str" | "List" | "Dict", "length" | "size" | "len") => format!("len({r})"),
        ("Str", "join") => format!("join({}, {r})", or("items")),
        ("Str", "strip") if !arguments.is_empty() => format!("std.stripChars({r}, {arguments})"),
        ("Str", "strip") => format!("{subject}.trim()"),
        ("Str", "lstrip") if arguments.is_empty() => format!("{subject}.trimStart()"),
        ("Str", "rstrip") if arguments.is_empty() => format!("{subject}.trimEnd()"),
        ("Str", "lstrip" | "rstrip") => format!("std.{name}Chars({r}, {arguments})"),
        ("Str", "splitlines") => format!("{subject}.lines()"),
        ("Str", "toUpperCase") => format!("{subject}.upper()"),
        ("Str", "toLowerCase") => format!("{subject}.lower()"),
        ("Str", "includes") => format!("{subject}.contains({})", or("text")),
        ("Str", "indexOf" | "index") => format!("{subject}.find({})", or("text")),
        ("Str", "replaceAll") => format!("{subject}.replace({})", or("old, new")),
        ("Str", "format") => "the values in the string, as in \"$name has $[len(xs)]\"".to_owned(),
        ("Str" | "List", "slice" | "substring" | "substr") => format!("{r}[start:end]"),
        ("Int" | "Float", "padStart" | "padEnd") => format!("str({r}).{name}({})", or("width")),
        ("List", "push" | "add") => format!("call {r}->append({})", or("x")),
        ("List", "append" | "extend" | "insert") => format!("call {r}->{name}({arguments})"),
        ("List", "filter") => format!("{r} => select(|x| x > 0)"),
        ("List", "forEach") => format!("for x in ({r}) {{ ... }}"),
        ("List", "includes") => format!("{subject}.indexOf({}) >= 0", or("x")),
        ("List", "index") => format!("{subject}.indexOf({})", or("x")),
        ("List", "find") => format!("{r} => findBy(|x| x > 0)"),
        ("List", "some") => format!("{r} => any(|x| x > 0)"),
        ("List", "every") => format!("{r} => all(|x| x > 0)"),
        ("List", "concat") => format!("{r} ++ {}", or("others")),
        _ => return None,
    };
    Some(format!("write {code}"))
}

/// For `callee(arguments)` where a command should be.
pub(crate) fn for_call_as_command(callee: &str, arguments: &str) -> String {
    match callee.rsplit_once('.') {
        _ if matches!(callee, "print" | "println" | "console.log") => {
            let is_one_string = arguments.len() > 1
                && ['"', '\''].into_iter().any(|quote| {
                    arguments.starts_with(quote)
                        && arguments[1..].find(quote) == Some(arguments.len() - 2)
                });
            match arguments {
                _ if is_one_string => format!("write echo {arguments}"),
                _ => "write echo $x for text, or = x for any value".to_owned(),
            }
        }
        Some((receiver, name @ ("push" | "append" | "extend" | "insert" | "forEach"))) => {
            for_member("List", name, receiver, arguments).unwrap_or_default()
        }
        _ => format!("write call {callee}(...) for a func, or {callee} (...) for a proc"),
    }
}

/// For a command that could not be run, from its text as written.
pub fn for_command(text: &[u8]) -> Option<String> {
    let text = std::str::from_utf8(text).ok()?.lines().next()?;
    let (first, rest) = text.split_once(' ').unwrap_or((text, ""));
    let is_target = |target: &str| {
        target.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && (!target.contains(' ') || target.contains('[') && target.ends_with(']'))
    };
    let assigns = [" = ", " += ", " -= ", " *= ", " /= "]
        .into_iter()
        .any(|operator| text.split_once(operator).is_some_and(|(target, _)| is_target(target)));
    Some(match first {
        _ if first.starts_with("//") => "a comment starts with #".to_owned(),
        _ if assigns => format!("write setvar {text}"),
        "let" if rest.contains(" = ") => format!("write var {rest}"),
        "print" | "println" | "puts" => "write echo $x for text, or = x for any value".to_owned(),
        "def" => "write func name(x) { return (x) }".to_owned(),
        _ if let Some(name) = text.strip_suffix("++").filter(|name| is_target(name)) => {
            format!("write setvar {name} += 1")
        }
        _ => return None,
    })
}

/// The lambda to write for an expression that uses the item dot where there is no item.
/// `dots` are the offsets of those dots in `text`.
pub fn lambda_for(text: &str, dots: &[usize]) -> String {
    let mut lambda = text.to_owned();
    for &at in dots.iter().rev() {
        let Some(rest) = lambda.get(at..) else { continue };
        let keeps_dot = !rest.starts_with(ITEM)
            || rest[1..].starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        lambda.replace_range(at..at + usize::from(!keeps_dot), "x");
    }
    format!("|x| {lambda}")
}

pub const BLOCK_IN_CONDITION: &str =
    "and braces after a condition are the body of its if or while; use try, then 'if failed'";

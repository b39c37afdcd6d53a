//! The one flag parser that builtin commands share.

use expr::Str;

pub struct Flag {
    /// Such as `-s --set`. The first is the one that the command asks for.
    pub names: &'static str,
    /// What the flag's value is called, if it takes one.
    pub value: Option<&'static str>,
    pub help: &'static str,
    /// The first name, and the others.
    split: (&'static str, &'static str),
}

impl Flag {
    pub const fn switch(names: &'static str, help: &'static str) -> Flag {
        Flag { names, value: None, help, split: split_first(names) }
    }

    pub const fn valued(names: &'static str, value: &'static str, help: &'static str) -> Flag {
        Flag { names, value: Some(value), help, split: split_first(names) }
    }

    fn first_name(&self) -> &'static str {
        self.split.0
    }

    #[inline]
    fn is_named(&self, name: &[u8]) -> bool {
        let (first, others) = self.split;
        first.len() == name.len()
            && first.as_bytes().last() == name.last()
            && first.as_bytes() == name
            || others.len() > name.len() && others.split(' ').any(|each| each.as_bytes() == name)
    }
}

const fn split_first(names: &str) -> (&str, &str) {
    let mut at = 0;
    while at < names.len() && names.as_bytes()[at] != b' ' {
        at += 1;
    }
    names.split_at(at)
}

/// The flags that were given, by their first names, in order.
pub type Given = Vec<(&'static str, Str)>;

/// A problem, and the index of the word that has it.
pub struct Misuse(pub String, pub usize);

/// Reads flags after the first word, up to `--` or the first other word. Returns how many words that took.
pub fn parse(flags: &[Flag], words: &[Str], given: &mut Given) -> Result<usize, Misuse> {
    let mut next = 1;
    while let Some(word) = words.get(next).filter(|word| word.len() > 1 && word[0] == b'-') {
        let at = next;
        next += 1;
        let find = |name: &[u8]| {
            let all_names = || flags.iter().flat_map(|flag| flag.names.split(' '));
            let found = flags.iter().find(|flag| flag.is_named(name));
            let hint =
                || if name.len() > 2 { expr::suggestion(name, all_names()) } else { String::new() };
            found.ok_or_else(|| Misuse(format!("has no flag {}{}", Str::new(name), hint()), at))
        };
        let mut value_of = |flag: &Flag, attached: Option<&[u8]>| match (flag.value, attached) {
            (None, None) => Ok(Str::EMPTY),
            (None, Some(_)) => {
                Err(Misuse(format!("takes no value after {}", flag.first_name()), at))
            }
            (Some(_), Some(text)) => Ok(Str::new(text)),
            (Some(value), None) => {
                next += 1;
                words
                    .get(next - 1)
                    .cloned()
                    .ok_or_else(|| Misuse(format!("needs {value} after {word}"), at))
            }
        };
        match word.as_bytes() {
            b"--" => break,
            name if let Some(flag) = flags
                .iter()
                .find(|flag| flag.is_named(name))
                .filter(|_| name.len() == 2 || name[1] == b'-') =>
            {
                given.push((flag.first_name(), value_of(flag, None)?))
            }
            [b'-', b'-', ..] => {
                let equals = memchr::memchr(b'=', word);
                let flag = find(&word[..equals.unwrap_or(word.len())])?;
                given.push((flag.first_name(), value_of(flag, equals.map(|at| &word[at + 1..]))?));
            }
            _ => {
                for (index, &letter) in word.iter().enumerate().skip(1) {
                    let flag = find(&[b'-', letter])?;
                    let attached = Some(&word[index + 1..])
                        .filter(|rest| !rest.is_empty() && flag.value.is_some());
                    given.push((flag.first_name(), value_of(flag, attached)?));
                    if flag.value.is_some() {
                        break;
                    }
                }
            }
        }
    }
    Ok(next.min(words.len()))
}

//! Reads the Oils spec file format, which `docs/testing.md` describes.

use crate::case::{Case, CaseFile, Exception, Expected};

/// `.test.sh` files drop comment lines, in expected output too; `.cases` files keep them.
#[derive(Clone, Copy, PartialEq)]
pub enum Comments {
    Keep,
    Drop,
}

/// A `## [QUALIFIER SHELL/SHELL] KEY: VALUE` line.
struct Directive<'a> {
    qualified: Option<(&'static str, &'a str)>,
    key: &'a str,
    value: &'a [u8],
}

/// An error starts with the line's number.
pub fn parse(text: &[u8], comments: Comments) -> Result<CaseFile, String> {
    let mut file = CaseFile::default();
    let mut open_block: Option<Directive> = None;
    let mut in_code = false;
    for (number, line) in (1..).zip(text.split_inclusive(|&byte| byte == b'\n')) {
        if let Some(title) = line.strip_prefix(b"####") {
            let title = String::from_utf8_lossy(title.trim_ascii()).into_owned();
            file.cases.push(Case {
                number: file.cases.len(),
                line: number,
                title,
                ..Case::default()
            });
            (open_block, in_code) = (None, false);
        } else if line.starts_with(b"##") {
            (open_block, in_code) = (None, false);
            let Some(directive) = Directive::parse(line) else { continue };
            match file.cases.last_mut() {
                Some(case) => directive.apply(case).map_err(|why| format!("{number}: {why}"))?,
                None => directive.apply_to_header(&mut file),
            }
            open_block = Some(directive).filter(|d| matches!(d.key, "STDOUT" | "STDERR"));
        } else if comments == Comments::Drop && line.trim_ascii_start().starts_with(b"#") {
            continue;
        } else if let Some(case) = file.cases.last_mut() {
            if let Some(block) = &open_block {
                block.update(case, |expected| {
                    block.stream(expected).get_or_insert_default().extend(line);
                });
            } else if in_code || !line.trim_ascii().is_empty() {
                in_code = true;
                case.code.extend(line);
            }
        }
    }
    Ok(file)
}

impl<'a> Directive<'a> {
    /// `None` for `## END` and for remarks.
    fn parse(line: &'a [u8]) -> Option<Self> {
        let body =
            line.strip_prefix(b"##").filter(|b| b.starts_with(b" ") || b.starts_with(b"\t"))?;
        let body = body.strip_suffix(b"\n").unwrap_or(body);
        let colon = body.iter().position(|&byte| byte == b':')?;
        let value = body[colon + 1..].trim_ascii_start();
        let words: Vec<&str> = str::from_utf8(&body[..colon]).ok()?.split_whitespace().collect();
        match words[..] {
            [key] => Some(Directive { qualified: None, key, value }),
            [qualifier, shells, key] => {
                // `OK-2` is a second, different `OK`.
                let name = qualifier.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
                let qualifier = ["OK", "BUG", "N-I"].into_iter().find(|known| *known == name)?;
                Some(Directive { qualified: Some((qualifier, shells)), key, value })
            }
            _ => None,
        }
    }

    fn apply_to_header(&self, file: &mut CaseFile) {
        let value = String::from_utf8_lossy(self.value);
        match self.key {
            "compare_shells" => {
                file.compare_shells = value.split_whitespace().map(Into::into).collect()
            }
            "our_shell" => file.our_shell = Some(value.trim().into()),
            _ => {}
        }
    }

    fn apply(&self, case: &mut Case) -> Result<(), String> {
        let text = String::from_utf8_lossy(self.value);
        let stream = match self.key {
            "STDOUT" | "STDERR" => Vec::new(),
            "stdout" | "stderr" => [self.value, b"\n"].concat(),
            "stdout-json" | "stderr-json" => serde_json::from_str::<String>(&text)
                .map_err(|error| format!("{} takes a JSON string: {error}", self.key))?
                .into_bytes(),
            "code" => {
                case.code = self.value.to_vec();
                return Ok(());
            }
            "status" => {
                let status =
                    text.trim().parse().map_err(|_| format!("{text:?} is not a status"))?;
                self.update(case, |expected| expected.status = Some(status));
                return Ok(());
            }
            "stderr-has" => {
                self.update(case, |expected| {
                    expected.stderr_has.push(self.value.trim_ascii().into())
                });
                return Ok(());
            }
            // Passing over a misspelt key would leave a case that checks less than it seems to.
            unknown => return Err(format!("unknown directive {unknown:?}")),
        };
        self.update(case, |expected| *self.stream(expected) = Some(stream.clone()));
        Ok(())
    }

    fn stream<'e>(&self, expected: &'e mut Expected) -> &'e mut Option<Vec<u8>> {
        if self.key.to_ascii_lowercase().starts_with("stdout") {
            &mut expected.stdout
        } else {
            &mut expected.stderr
        }
    }

    /// Changes the expectations of each shell that this line names, or else the general ones.
    fn update(&self, case: &mut Case, change: impl Fn(&mut Expected)) {
        let Some((qualifier, shells)) = self.qualified else { return change(&mut case.expected) };
        for shell in shells.split('/') {
            let known = case.exceptions.iter().position(|each| each.shell == shell);
            let index = known.unwrap_or_else(|| {
                let expected = Expected::default();
                case.exceptions.push(Exception { shell: shell.into(), qualifier, expected });
                case.exceptions.len() - 1
            });
            change(&mut case.exceptions[index].expected);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_case(text: &str, comments: Comments) -> Case {
        parse(text.as_bytes(), comments).unwrap().cases.remove(0)
    }

    #[test]
    fn reads_header_titles_and_code() {
        let text = b"## compare_shells: bash dash\nstray\n#### one \n\necho 1\n#### two\n## code: echo 2\n\n";
        let file = parse(text, Comments::Keep).unwrap();
        assert_eq!(file.compare_shells, ["bash", "dash"]);
        let seen: Vec<_> =
            file.cases.iter().map(|c| (c.number, c.line, &*c.title, &*c.code)).collect();
        assert_eq!(seen, [(0, 3, "one", &b"echo 1\n"[..]), (1, 6, "two", b"echo 2")]);
    }

    #[test]
    fn reads_every_kind_of_expectation() {
        let text =
            "#### t\n## status: 3\n## stdout-json: \"a\\u0000\"\n## stderr: b\n## stderr-has: c \n";
        let expected = Expected {
            status: Some(3),
            stdout: Some(b"a\0".into()),
            stderr: Some(b"b\n".into()),
            stderr_has: vec![b"c".into()],
        };
        assert_eq!(first_case(text, Comments::Keep).expected, expected);
    }

    #[test]
    fn qualified_blocks_belong_to_their_shells() {
        let text = "#### t\n## STDOUT:\na\n\n## N-I-2 dash/mksh STDOUT:\nb\n## END\n## N-I dash status: 2\n";
        let case = first_case(text, Comments::Keep);
        assert_eq!((case.expected.stdout.unwrap(), case.expected.status), (b"a\n\n".into(), None));
        let seen: Vec<_> = (case.exceptions.iter())
            .map(|e| {
                (&*e.shell, e.qualifier, e.expected.stdout.as_deref().unwrap(), e.expected.status)
            })
            .collect();
        assert_eq!(seen, [("dash", "N-I", &b"b\n"[..], Some(2)), ("mksh", "N-I", b"b\n", None)]);
    }

    #[test]
    fn comment_lines_are_kept_or_dropped() {
        let text = "#### t\n  # note\nx\n## STDOUT:\n# out\n## END\n";
        let (kept, dropped) = (first_case(text, Comments::Keep), first_case(text, Comments::Drop));
        assert_eq!(
            (kept.code, kept.expected.stdout),
            (b"  # note\nx\n".into(), Some(b"# out\n".into()))
        );
        assert_eq!((dropped.code, dropped.expected.stdout), (b"x\n".into(), Some(vec![])));
    }

    #[test]
    fn a_bad_directive_is_an_error_with_its_line() {
        for bad in ["## stdot: x", "## status: many", "## stdout-json: bare"] {
            let error =
                parse(format!("#### t\nx\n{bad}\n").as_bytes(), Comments::Keep).unwrap_err();
            assert!(error.starts_with("3: "), "{error}");
        }
    }
}

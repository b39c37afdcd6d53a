//! Reads a page's examples as cases: a `ysh` block, and the `output` block that follows it.

use crate::case::{Case, CaseFile, Expected};

/// An error starts with the line's number.
pub fn parse(page: &str) -> Result<CaseFile, String> {
    let mut file = CaseFile::default();
    let mut heading = "";
    let mut example: Option<(usize, String)> = None;
    let mut lines = (1..).zip(page.lines());
    while let Some((number, line)) = lines.next() {
        let language = line.trim_start_matches('`');
        let fence = &line[..line.len() - language.len()];
        if fence.len() < 3 {
            if line.starts_with('#') {
                heading = line.trim_start_matches(['#', ' ']);
            }
            example = example.filter(|_| line.trim().is_empty());
            continue;
        }
        let inside = lines.by_ref().take_while(|(_, line)| line.trim_end() != fence);
        let body: String = inside.flat_map(|(_, line)| [line, "\n"]).collect();
        match (language.trim(), example.take()) {
            ("ysh", _) => example = Some((number, body)),
            ("output", Some((line, code))) => file.cases.push(Case {
                number: file.cases.len(),
                line,
                title: heading.into(),
                code: code.into(),
                expected: Expected { stdout: Some(body.into()), ..Expected::default() },
                exceptions: Vec::new(),
            }),
            ("output", None) => {
                return Err(format!("{number}: no ysh block comes right before this output"));
            }
            _ => {}
        }
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_block_with_output_is_a_case() {
        let page = "# Top\n```ysh\nalone\n```\n## Next\n```ysh\n# note\necho 1\n```\n\n```output\n1\n```\n";
        let cases = parse(page).unwrap().cases;
        let [case] = &cases[..] else { panic!("{cases:?}") };
        assert_eq!((case.line, &*case.title, &*case.code), (6, "Next", &b"# note\necho 1\n"[..]));
        assert_eq!(case.expected.stdout.as_deref(), Some(&b"1\n"[..]));
    }

    #[test]
    fn a_longer_fence_hides_what_it_holds() {
        assert!(parse("````\n```ysh\nx\n```\n```output\ny\n```\n````\n").unwrap().cases.is_empty());
    }

    #[test]
    fn output_apart_from_its_code_is_an_error() {
        assert!(
            parse("```ysh\nx\n```\nprose\n```output\ny\n```\n").unwrap_err().starts_with("5: ")
        );
    }
}

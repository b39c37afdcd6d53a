//! Parsing a script one command line at a time.

use std::io;

use syntax::ast::{CommandKind, Program};
use syntax::{LineReader, Options, ParseError, Parser, TextReader};

use crate::{lenient, origin};

/// Logs each line that is asked for, with `>` before a continuation.
struct Logged(TextReader, String);

impl LineReader for Logged {
    fn read_line(&mut self, line: &mut Vec<u8>, continuation: bool) -> io::Result<bool> {
        let found = self.0.read_line(line, continuation)?;
        self.1 += if continuation { ">" } else { "" };
        self.1 += &String::from_utf8_lossy(line);
        Ok(found)
    }
}

fn parse_lines(script: &str, options: &[Options]) -> Vec<Result<Option<Program>, ParseError>> {
    let (mut parser, mut reader) = (Parser::new(origin(), 10), TextReader::new(script.into()));
    options.iter().map(|&options| parser.next_line(&mut reader, options)).collect()
}

#[test]
fn nothing_past_the_command_is_read() {
    let cases = [
        "\n",
        "# note\n",
        "a; b;\n",
        "a &&\n>\n>b\n",
        "a \\\n>b\n",
        "var x = [1,\n>2]\n",
        "var x = {\n>}\n",
        "if (x) {\n>a\n>}\n",
        "for x in a b; do\n>c\n>done\n",
        "case (x) {\n>a { b }\n>}\n",
        "func f() {\n>return (1) }\n",
        "a <<X; b <<'Y'\n>$x\n>X\n>Y\n",
        "a '''\n>'''\n",
        "... a\n>b\n>;\n",
    ];
    for expected in cases {
        let command = expected.replace("\n>", "\n");
        let mut reader = Logged(TextReader::new(format!("{command}next\n").into()), String::new());
        let program = Parser::new(origin(), 1).next_line(&mut reader, Options::default());
        assert_eq!(program.unwrap().unwrap().source.text, command.as_bytes());
        assert_eq!(reader.1, expected);
    }
}

#[test]
fn lines_are_counted_across_errors_and_changes_of_options() {
    let strict = Options::default();
    let results = parse_lines("a 'b\nc'\n\n(d)\n(d)", &[strict, strict, strict, lenient(), strict]);
    let [Ok(Some(first)), Ok(Some(blank)), Err(error), Ok(Some(last)), Ok(None)] = &results[..]
    else {
        panic!("{results:?}")
    };
    assert!(matches!(&blank.command.kind, CommandKind::Sequence(commands) if commands.is_empty()));
    assert_eq!([first, blank, last].map(|program| program.source.first_line), [10, 12, 14]);
    assert_eq!(error.location.line_number(), 13);
}

#[test]
fn a_script_may_end_in_a_backslash_or_without_a_semicolon() {
    for (script, last_word) in [("a b\\", "b\\"), ("a b\\\n", "b"), ("... a\nb", "b")] {
        let program = parse_lines(script, &[Options::default()]).remove(0).unwrap().unwrap();
        let CommandKind::Simple(simple) = &program.command.kind else { panic!("{program:?}") };
        assert_eq!(simple.words[1].literal(), Some(last_word.as_bytes()));
    }
}

#[test]
fn a_read_error_is_a_parse_error() {
    struct Broken;
    impl LineReader for Broken {
        fn read_line(&mut self, _: &mut Vec<u8>, _: bool) -> io::Result<bool> {
            Err(io::Error::other("disk on fire"))
        }
    }
    let error = Parser::new(origin(), 1).next_line(&mut Broken, Options::default()).unwrap_err();
    assert!(error.message.contains("disk on fire") && !error.incomplete);
}

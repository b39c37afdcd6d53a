//! Source text: parsed in each way, coloured, completed, and run with and without the fast paths.

#![no_main]

use fuzz::{origin, transcript};
use syntax::{Opt, Options, ParseError, Parser, TextReader};

fn show(error: ParseError) {
    assert!(!error.message.is_empty());
    builtins::excerpt::underlined(&error.location, "");
    error.location.column();
}

fn parse(text: &[u8], options: Options) {
    let (mut parser, mut reader) = (Parser::new(origin(), 1), TextReader::new(text.to_vec()));
    while let Some(line) = parser.next_line(&mut reader, options).transpose() {
        _ = line.map_err(show);
    }
    let mut end = 0;
    for (span, _) in syntax::highlight(text, options) {
        assert!(end <= span.start && span.start < span.end && span.end as usize <= text.len());
        end = span.end;
    }
    syntax::context_at_end(text, options);
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (ysh, mut posix) = (Options::default(), Options::default());
    Opt::group(b"ysh:all").unwrap().for_each(|option| posix.set(option, false));
    parse(text, ysh);
    parse(text, posix);
    _ = syntax::parse_hay(origin(), text, ysh).map_err(show);
    _ = syntax::parse_template(origin(), text, ysh).map_err(show);
    _ = syntax::parse_expression(origin(), text, ysh).map_err(show);

    let run = |optimize| transcript(syntax::parse_program(origin(), text, ysh).ok()?, optimize);
    // These give another result each time.
    let varies = |name: &&str| text.windows(name.len()).any(|part| part == name.as_bytes());
    if let Some(fast) = run(true)
        && let Some(general) = run(false)
        && !["id(", "time", "andom", "now"].iter().any(varies)
    {
        assert_eq!(fast, general);
    }
});

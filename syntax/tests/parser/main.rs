//! The parser, through its public interface.

mod document;
mod editor;
mod errors;
mod limits;
mod lines;
mod outline;
mod shapes;

use syntax::ast::Program;
use syntax::{Opt, Options, Origin, ParseError, parse_program};

fn origin() -> Origin {
    Origin::Label("test".into())
}

fn parse(code: &str, options: Options) -> Result<Program, ParseError> {
    parse_program(origin(), code.as_bytes(), options)
}

/// YSH's options, less those whose names start with one of `prefixes`.
fn without(prefixes: &[&str]) -> Options {
    let mut options = Options::default();
    for &option in Opt::ALL {
        if prefixes.iter().any(|prefix| option.name().starts_with(prefix)) {
            options.set(option, false);
        }
    }
    options
}

/// Allows all of the old shell syntax beside YSH's.
fn lenient() -> Options {
    without(&["no_parse", "strict_parse"])
}

//! Takes this layer's place in a build without the feature `prompt`.

use std::rc::Rc;

use expr::{Result, Str, Vm};

use crate::commands::Commands;
use crate::run::Shell;
use crate::run::command::{Command, Section, Typed};
use crate::run::layer::{Layer, left_out};

const fn absent(name: &'static str) -> Command {
    let doc = "Needs the feature 'prompt', which this ysh was built without.";
    Command {
        doc,
        flags: None,
        typed: Typed::ANY,
        ..Command::new(name, |_| Err(left_out("prompt")))
    }
}

#[rustfmt::skip]
static SECTIONS: &[Section] = &[("Left out of this build", &[
    absent("add-hook"), absent("alias"), absent("bind"), absent("compadjust"), absent("compexport"),
    absent("compgen"), absent("complete"), absent("compopt"), absent("history"), absent("logout"),
    absent("unalias"),
])];

struct Absence;

impl Layer for Absence {
    fn commands(&self) -> &'static [Section] {
        SECTIONS
    }
}

#[derive(Default)]
pub struct Startup {
    pub skips_rc: bool,
    pub rc_file: Option<Str>,
    pub rc_dir: Option<Str>,
}

pub fn new_shell() -> (Rc<Shell>, Vm) {
    Shell::start(vec![Box::<Commands>::default(), Box::new(Absence)])
}

pub fn log_in(_: &Shell, _: &mut Vm, _reads_profiles: bool) -> Result<()> {
    Err(left_out("prompt"))
}

pub fn start(_: &Shell, _: &mut Vm, _: &Startup) -> Result<()> {
    Err(left_out("prompt").advising("give it a script, or -c and a command"))
}

pub fn run(_: &Shell, _: &mut Vm) -> Result<i32> {
    Err(left_out("prompt"))
}

//! Blocks that run when something happens at the prompt.

use std::cell::RefCell;
use std::rc::Rc;

use expr::{Dict, Quotation, Result, Unwind, Value, Vm};

use super::{Session, survive};
use crate::run::Shell;

#[derive(Clone, Copy, PartialEq)]
pub enum Event {
    BeforePrompt,
    BeforeCommand,
    AfterCommand,
    Cd,
    NotFound,
}

pub const EVENTS: [(&str, Event); 5] = [
    ("before-prompt", Event::BeforePrompt),
    ("before-command", Event::BeforeCommand),
    ("after-command", Event::AfterCommand),
    ("cd", Event::Cd),
    ("not-found", Event::NotFound),
];

#[derive(Default)]
pub struct Hooks {
    /// In the order that they were added.
    pub blocks: RefCell<Vec<(Event, Rc<Quotation>)>>,
    /// A hook does not set off its own event.
    running: RefCell<Vec<Event>>,
}

/// Runs a block with one more variable in reach.
pub fn run_block(vm: &mut Vm, block: &Quotation, name: &str, fields: &Dict) -> Result<()> {
    let frame = block.frame.child();
    frame.declare(&name.into(), fields.clone().into())?;
    vm.outside_conditions(|vm| vm.run_in(block, &frame)).map(drop).or_else(|error| {
        match error.kind() {
            Unwind::Flow { keyword: syntax::ast::FlowKeyword::Return, .. } => Ok(()),
            _ => Err(error),
        }
    })
}

/// Runs the event's blocks, and gives their `_event`; None if there are none. A failure is shown, and
/// stops only its own block. `$?` and the other registers are the same afterwards.
pub fn fire<const N: usize>(
    shell: &Shell,
    vm: &mut Vm,
    event: Event,
    fields: [(&str, Value); N],
) -> Result<Option<Dict>> {
    let hooks = &shell.layer::<Session>().hooks;
    let mut blocks = hooks.blocks.borrow().clone();
    blocks.retain(|(each, _)| *each == event);
    if blocks.is_empty() || !shell.is_interactive() || hooks.running.borrow().contains(&event) {
        return Ok(None);
    }
    let (fields, registers) = (Dict::from_iter(fields), vm.registers.clone());
    hooks.running.borrow_mut().push(event);
    let outcome = blocks.iter().try_for_each(|(_, block)| {
        let outcome = match run_block(vm, block, "_event", &fields) {
            // Ctrl-C is meant for the command too, but must not keep the prompt away.
            Err(error) if error.failure().is_none() && event != Event::BeforePrompt => Err(error),
            outcome => survive(shell, vm, outcome),
        };
        vm.registers = registers.clone();
        outcome
    });
    hooks.running.borrow_mut().pop();
    outcome.map(|()| Some(fields))
}

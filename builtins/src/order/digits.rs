//! Warns where Strs that spell numbers, such as a table's cells, are ordered as text.

use expr::{Result, Value, Vm};

const TOPIC: &str = "order";
/// So many keys are looked at to see whether the rest are worth a look.
const SAMPLE: usize = 64;

/// `key` gives each of `count` keys, in their sorted order. A List is a key of several columns.
pub fn check_sorted<'a>(vm: &mut Vm, count: usize, key: impl Fn(usize) -> &'a Value) -> Result<()> {
    let spells_number = |key: &Value| key.spelled_number().is_some();
    let is_suspect = |at| match key(at) {
        Value::List(columns) => columns.items().iter().any(spells_number),
        key => spells_number(key),
    };
    if vm.has_warned(TOPIC) || !(0..count).step_by(count / SAMPLE + 1).any(is_suspect) {
        return Ok(());
    }
    (1..count).try_for_each(|at| match (key(at - 1), key(at)) {
        (Value::List(first), Value::List(second)) => {
            let mut columns = first.iter().zip(second.iter());
            let deciding = columns.find(|(a, b)| !super::deep_equal(a, b).unwrap_or(true));
            deciding.map_or(Ok(()), |(a, b)| check_pair(vm, &a, &b))
        }
        (first, second) => check_pair(vm, first, second),
    })
}

#[inline]
pub fn check_pair(vm: &mut Vm, a: &Value, b: &Value) -> Result<()> {
    let (Value::Str(first), Value::Str(second)) = (a, b) else { return Ok(()) };
    if vm.has_warned(TOPIC) || first == second {
        return Ok(());
    }
    let as_numbers = a.spelled_number().and_then(|a| a.partial_cmp(&b.spelled_number()?));
    if as_numbers != Some(second.cmp(first)) {
        return Ok(());
    }
    let (early, late) = (first.min(second), first.max(second));
    let message = format!(
        "Strs are ordered as text, which puts '{early}' before '{late}'; \
         use int() or float(), or read cells with --types or types=true"
    );
    vm.warn_once(TOPIC, &message)
}

//! JSON and CSV that are skimmed, or read in parts, give what the careful readers give.

#![no_main]

use std::cell::RefCell;
use std::io::Read;
use std::rc::Rc;

use builtins::formats::{self, Options, Part, Records};
use builtins::order::deep_equal;
use expr::need::{Field, Need};
use expr::{Host, Map, Result, Stream, Value, Vm};

/// Gives its text a few bytes at a time.
struct Pieces(std::io::Cursor<Vec<u8>>, usize);

impl Read for Pieces {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let count = out.len().min(self.1);
        self.0.read(&mut out[..count])
    }
}

fn needs() -> [Need; 7] {
    let field = |name: &str, need, is_required| Field { name: name.into(), need, is_required };
    let only = |name, need| Need::Fields([field(name, need, false)].into());
    let items = |each| Need::Items { each: Rc::new(each), is_one_pass: true };
    let two =
        Need::Fields([field("a", Need::All, true), field("b", items(Need::Type), false)].into());
    [
        Need::Type,
        two.clone(),
        items(Need::All),
        items(two),
        items(only("b", Need::All)),
        only("a", items(only("a", Need::All))),
        only("a", only("b", items(Need::Type))),
    ]
}

fn read(vm: &mut Vm, format: &str, text: &[u8], piece: usize, need: &Need) -> Result<Vec<Value>> {
    vm.optimize = !matches!(need, Need::All);
    let reader = Box::new(Pieces(std::io::Cursor::new(text.to_vec()), piece));
    let records = Records::from_reader("in", reader, formats::named(format)?, Options::default());
    let (mut records, mut values, mut items) = (records.for_query(need.clone()), vec![], vec![]);
    while let Some(part) = records.next_part(vm)? {
        match part {
            Part::Whole(value) => values.push(value),
            Part::Start => items.clear(),
            Part::Item(item) => items.push(item),
            Part::End => {
                let keys = need.streamed().unwrap().0.into_iter();
                let nest = |value, key| Map::from_iter([(key, value)]).into();
                values.push(keys.rfold(items.clone().into(), nest));
                if format == "csv" {
                    break;
                }
            }
        }
    }
    Ok(values)
}

fn agrees(part: &Value, whole: &Value, need: &Need) -> bool {
    match (need, part, whole) {
        (Need::Type, _, Value::List(_) | Value::Dict(_)) => part.type_name() == whole.type_name(),
        (Need::Items { each, .. }, Value::List(part), Value::List(whole)) => {
            part.len() == whole.len()
                && part.iter().zip(whole.iter()).all(|(a, b)| agrees(&a, &b, each))
        }
        (Need::Fields(fields), Value::Dict(part), Value::Dict(whole)) => {
            fields.iter().all(|field| match (part.get(&field.name), whole.get(&field.name)) {
                (Some(a), Some(b)) => agrees(&a, &b, &field.need),
                (a, b) => a.is_none() && b.is_none(),
            })
        }
        _ => deep_equal(part, whole).unwrap(),
    }
}

/// Drops the warnings.
struct Quiet;

impl Host for Quiet {
    fn write(&self, _: &mut Vm, _: Stream, _: &[u8]) -> Result<()> {
        Ok(())
    }
}

thread_local! {
    static VM: RefCell<Vm> = RefCell::new(Vm::new(Rc::new(Quiet), Vec::new(), Map::new()));
}

// The last byte picks the format, the need and the size of the pieces.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, text)) = input.split_last() else { return };
    // The quick readers learn from earlier rows, and leave the last bytes of a text to the others.
    let text = &if choice < 128 { [text, text, &[b'\n'; 32]].concat() } else { text.to_vec() };
    let (choice, whole) = (usize::from(choice), usize::MAX);
    let need = &needs()[choice % 7];
    let few = 1 + choice / 8;
    let ways = [("json", few), ("json", whole), ("json8", 5), ("csv", few), ("csv", whole)];
    let (format, piece) = ways[choice % 5];
    let run = |need| VM.with_borrow_mut(|vm| read(vm, format, text, piece, need));
    match (run(need), run(&Need::All)) {
        (Ok(parts), Ok(wholes)) => assert!(
            parts.len() == wholes.len()
                && parts.iter().zip(&wholes).all(|(a, b)| agrees(a, b, need)),
            "{format}: {parts:?} {wholes:?}"
        ),
        (Err(error), Ok(_)) => {
            assert!(error.failure().unwrap().message.contains("comes twice"), "{error:?}")
        }
        (parts, Err(error)) => assert!(parts.is_err(), "{format}: {error:?}"),
    }
});

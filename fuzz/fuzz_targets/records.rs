//! JSON and CSV that are skimmed, or read in parts, give what the careful readers give.

#![no_main]

use std::io::Read;
use std::rc::Rc;

use builtins::formats::{self, Options, Part, Records};
use builtins::order::deep_equal;
use expr::need::{Field, Need};
use expr::{Map, Result, Value, Vm};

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

fn read(
    format: &str,
    text: &[u8],
    piece: usize,
    need: &Need,
    optimize: bool,
) -> Result<Vec<Value>> {
    let mut vm = Vm::without_host(&[]);
    vm.optimize = optimize;
    let reader = Box::new(Pieces(std::io::Cursor::new(text.to_vec()), piece));
    let records = Records::from_reader("in", reader, formats::named(format)?, Options::default());
    let (mut records, mut values, mut items) = (records.for_query(need.clone()), vec![], vec![]);
    while let Some(part) = records.next_part(&mut vm)? {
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

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let piece = 1 + input.len() % 23;
    // What bytes that are not UTF-8 mean, and a table's layout, depend on how much is seen at once.
    let whole_table = str::from_utf8(input).is_ok().then_some(("csv", usize::MAX));
    for (format, piece) in
        [("json", piece), ("json", usize::MAX), ("json8", piece)].into_iter().chain(whole_table)
    {
        let careful = read(format, input, piece, &Need::All, false);
        for need in needs() {
            match (read(format, input, piece, &need, true), &careful) {
                (Ok(parts), Ok(wholes)) => assert!(
                    parts.len() == wholes.len()
                        && parts.iter().zip(wholes).all(|(a, b)| agrees(a, b, &need)),
                    "{format}: {parts:?} {wholes:?}"
                ),
                (Err(error), Ok(_)) => {
                    assert!(error.failure().unwrap().message.contains("comes twice"), "{error:?}")
                }
                (parts, Err(error)) => assert!(parts.is_err(), "{format}: {error:?}"),
            }
        }
    }
});

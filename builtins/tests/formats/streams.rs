//! However the input is cut into reads, a stream gives what the whole text gives.

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::rc::Rc;

use builtins::formats::{Options, Records, decode, named};
use expr::{Host, Result, Stream, Value, Vm};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::damage::for_each_text;
use crate::generate::{Allow, Generator};
use crate::{exact, samples, stringify};

/// Gives a few bytes at a time, and counts them.
struct Trickle {
    bytes: Vec<u8>,
    step: usize,
    given: Rc<Cell<usize>>,
}

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let rest = &self.bytes[self.given.get()..];
        let count = (&rest[..self.step.min(rest.len())]).read(out)?;
        self.given.set(self.given.get() + count);
        Ok(count)
    }
}

fn open(format: &str, bytes: &[u8], step: usize) -> (Records, Rc<Cell<usize>>) {
    let given = Rc::new(Cell::new(0));
    let reader = Box::new(Trickle { bytes: bytes.to_vec(), step, given: given.clone() });
    (Records::from_reader("in", reader, named(format).unwrap(), Options::default()), given)
}

struct Silent;

impl Host for Silent {
    fn write(&self, _: &mut Vm, _: Stream, _: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// The values, then any error.
fn read(format: &str, bytes: &[u8], step: usize) -> (Value, Option<String>) {
    let (mut records, _) = open(format, bytes, step);
    let (vm, mut values) =
        (&mut Vm::new(Rc::new(Silent), Vec::new(), expr::Map::new()), Vec::new());
    loop {
        match records.next(vm) {
            Ok(Some(value)) => values.push(value),
            end => {
                return (values.into(), end.err().map(|it| it.failure().unwrap().message.clone()));
            }
        }
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn any_size_of_read_and_any_encoding_gives_the_same_values() {
    for_each_text(|format, text, it| {
        let whole = decode(format, text.as_bytes()).unwrap();
        let expected = if matches!(format, "csv" | "ndjson") { whole } else { vec![whole].into() };
        let marked = format!("\u{feff}{text}");
        let (start, end) = text.as_bytes().split_at(it.below(text.len() + 1));
        let other = match it.below(8) {
            0 => [gzip(start), gzip(end)].concat(),
            1..5 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => marked.chars().flat_map(|each| u32::from(each).to_le_bytes()).collect(),
        };
        for bytes in [text.into(), other] {
            let (values, error) = read(format, &bytes, it.pick(&[1, 2, 3, 7, 64]));
            assert_eq!((exact(&values), error), (exact(&expected), None), "{format}: {text}");
        }
    });
}

#[test]
fn documents_come_one_by_one() {
    for seed in 0..samples() / 8 {
        let it = &mut Generator::new(seed, Allow { null: true, ..Allow::default() });
        let values: Vec<Value> = (0..it.below(5)).map(|_| it.value(2)).collect();
        for (format, openings) in [
            ("yaml", &["---\n", "--- # note\n", "...\n%YAML 1.2\n---\n"][..]),
            ("json", &["\n", " ", " /* ] */ ", " // \"\n"]),
            ("json8", &["\n", " # {\n"]),
        ] {
            let piece =
                |value| [it.pick(openings).as_bytes(), &stringify(value, format).unwrap()].concat();
            let text = values.iter().map(piece).collect::<Vec<_>>().concat();
            let (read, error) = read(format, &text, it.pick(&[1, 5, 4096]));
            assert_eq!((exact(&read), error), (exact(&values.clone().into()), None), "seed {seed}");
        }
    }
}

#[test]
fn a_value_is_given_before_the_next_is_read() {
    for (format, needed, rest) in [
        ("json", "{\n  \"a\": [1, \"}\"]\n}", "\n{}"),
        ("json", "1\n", "2\n"),
        ("ndjson", "\"text\"", "\n2\n"),
        ("yaml", "# top\n---\na: 1\n---\n", "b: 2\n"),
        ("yaml", "a: 1\n...\n", "b: 2\n"),
        ("csv", "a,b\n1,\"x\ny\"\n", "3,4\n"),
    ] {
        let (mut records, given) = open(format, [needed, rest].concat().as_bytes(), 1);
        assert!(records.next(&mut Vm::without_host(&[])).unwrap().is_some());
        assert_eq!(given.get(), needed.len(), "{format}: {needed}");
    }
}

#[test]
fn an_error_follows_the_good_values_and_names_its_line() {
    for (format, top, good, bad, problem) in [
        ("ndjson", "", "{\"a\": 1}\n", &b"{\"a\": 1\n{}\n"[..], "line 52, column 1"),
        ("ndjson", "", "1\r\n", b"01\n", "found '01' (line 51, column 1"),
        ("json", "", "\"é\"\n", b"\"\xff\"", "0xff is not UTF-8"),
        ("yaml", "", "---\na: 1\n", b"---\nb: 1\nb: 2\n", "line 103, column 1"),
        ("csv", "a,b\r\n", "1,2\r\n", b"3\r\n", "line 52, column 1"),
        ("csv", "a,b\r", "1,2\r", b"3,\"4\r", "line 52, column 3"),
    ] {
        let text = [top.as_bytes(), good.repeat(50).as_bytes(), bad].concat();
        for step in [1, 13, 4096] {
            let (Value::List(values), Some(error)) = read(format, &text, step) else { panic!() };
            assert!(error.starts_with("in: ") && error.contains(problem), "{step}: {error}");
            assert_eq!(values.len(), 50, "{error}");
        }
    }
    let packed = gzip(&b"1\n".repeat(1000));
    let (_, error) = read("ndjson", &packed[..packed.len() - 9], 4096);
    assert!(error.unwrap().contains("cut short"));
}

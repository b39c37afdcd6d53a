//! Generates the workloads' input, the same on every run.

use crate::workloads::scaled;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

const RECORDS: u64 = 100_000;
const CITIES: [&str; 8] =
    ["Oslo", "Kraków", "São Paulo", "Lagos", "東京", "Lima", "Pune", "Austin"];

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    /// One JSON array of nested objects.
    Orders,
    /// The same objects, one a line.
    OrderLines,
    /// Their flat fields as CSV, with five times as many rows.
    OrderTable,
    /// A web server's log, with four times as many lines.
    AccessLog,
}

impl Input {
    /// Records are streamed, to keep this process small: see `measure::peak_memory`.
    pub fn write(self, path: &Path, scale: f64) -> io::Result<()> {
        let mut out = BufWriter::new(File::create(path)?);
        let mut random = fastrand::Rng::with_seed(1);
        let records = |times: u64| 0..scaled(times * RECORDS, scale);
        match self {
            Input::Orders => {
                for id in records(1) {
                    out.write_all(if id == 0 { b"[" } else { b", " })?;
                    write_order(&mut out, id, &mut random)?;
                }
                out.write_all(b"]")?;
            }
            Input::OrderLines => {
                for id in records(1) {
                    write_order(&mut out, id, &mut random)?;
                    writeln!(out)?;
                }
            }
            Input::OrderTable => {
                writeln!(out, "id,city,paid,cents,note")?;
                for id in records(5) {
                    write_row(&mut out, id % RECORDS, &mut random)?;
                }
            }
            Input::AccessLog => {
                for id in records(4) {
                    write_request(&mut out, id, &mut random)?;
                }
            }
        }
        out.flush()
    }
}

fn write_order(out: &mut impl Write, id: u64, random: &mut fastrand::Rng) -> io::Result<()> {
    let city = CITIES[random.usize(..CITIES.len())];
    let (paid, cents) = (random.f64() < 0.8, random.u32(..100_000));
    let note = if id.is_multiple_of(9) { format!(r#""gift \"{id}\"\n""#) } else { "null".into() };
    let items: Vec<String> = (0..random.u8(1..4))
        .map(|_| {
            format!(r#"{{"sku": "sku-{}", "kg": {}.25}}"#, random.u32(..9999), random.u32(..40))
        })
        .collect();
    write!(out, r#"{{"id": {id}, "city": "{city}", "paid": {paid}, "cents": {cents}, "#)?;
    write!(out, r#""note": {note}, "items": [{}]}}"#, items.join(", "))
}

fn write_row(out: &mut impl Write, id: u64, random: &mut fastrand::Rng) -> io::Result<()> {
    let city = CITIES[random.usize(..CITIES.len())];
    let note =
        if id.is_multiple_of(9) { format!("\"gift \"\"{id}\"\"\n\"") } else { String::new() };
    writeln!(out, "{id},{city},{},{},{note}", random.f64() < 0.8, random.u32(..100_000))
}

fn write_request(out: &mut impl Write, id: u64, random: &mut fastrand::Rng) -> io::Result<()> {
    let (host, minute) = (id % 97, id % 60);
    let method = if random.bool() { "GET" } else { "POST" };
    let (status, bytes) = ([200, 200, 404, 503][random.usize(..4)], random.u32(..9999));
    writeln!(
        out,
        r#"host{host} - [20/Dec/2026:10:{minute:02}] "{method} /a/{id}" {status} {bytes}"#
    )
}

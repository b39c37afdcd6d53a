//! Random values, rich in the text that some format gives a meaning to.

use expr::{Map, Str, Value};

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "a", "Zed", "two words", "é", "日本", "😀", " ", "  ", "\t", "\n", "\n", "\r", "\r\n", "\n\n",
    "no", "On", "y", "null", "~", "true", "0", "1", "007", "0x1F", "0o7", "0b1", "1_000", "1e3",
    "1.5", ".5", ".inf", ".NaN", "12:30", "2024-02-29", "2001-12-14T21:59:43Z", "512Mi", "e",
    "-", "- ", "--", "---", "...", "./", "?", ":", ": ", "#", " #", ";", ",", "|", ">", "<", "<<",
    "&", "&amp;", "*", "!", "%", "%41", "@", "`", "=", "+", "$", "(", "[", "]", "]]>", "{", "}",
    "'", "'''", "\"", "\"\"\"", "\\", "\\n", "/", ".", "_", "sep=", "\u{85}", "\u{a0}", "\u{2028}",
    "\u{feff}", "\u{7f}", "\u{3000}",
];
const CONTROLS: &[&str] = &["\0", "\x01", "\x1b", "\x1a", "\x0c", "\u{ffff}"];

/// What the values may hold.
#[derive(Clone, Copy, Default)]
pub struct Allow {
    pub null: bool,
    pub controls: bool,
    pub bytes: bool,
}

pub struct Generator {
    state: u64,
    allow: Allow,
}

impl Generator {
    pub fn new(seed: u64, allow: Allow) -> Generator {
        Generator { state: seed, allow }
    }

    /// SplitMix64.
    fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.bits() as usize % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn text(&mut self) -> Str {
        let mut text = Vec::new();
        for _ in 0..self.pick(&[0, 1, 1, 1, 2, 2, 3, 4, 7]) {
            match self.below(400) {
                0 => text.extend([b'k'; 1100]),
                1..20 if self.allow.controls => text.extend(self.pick(CONTROLS).bytes()),
                20..40 if self.allow.bytes => text.push(self.pick(&[0x80, 0xc3, 0xff])),
                40..120 => text.extend(b"word"),
                _ => text.extend(self.pick(PIECES).bytes()),
            }
        }
        text.into()
    }

    pub fn list(&mut self, least: usize, mut item: impl FnMut(&mut Self) -> Value) -> Value {
        (0..least + self.below(4)).map(|_| item(self)).collect::<Vec<_>>().into()
    }

    pub fn dict(&mut self, mut item: impl FnMut(&mut Self) -> Value) -> Value {
        (0..self.below(5)).map(|_| (self.text(), item(self))).collect::<Map>().into()
    }

    pub fn value(&mut self, depth: usize) -> Value {
        match self.below(if depth == 0 { 10 } else { 18 }) {
            0 if self.allow.null => Value::Null,
            1 => self.pick(&[true, false]).into(),
            2 => self.pick(&[0, -1, 80, i64::MIN, i64::MAX, (1 << 53) + 1]).into(),
            3 => self.pick(&[0.0, -0.0, 1.0, 0.1, 1e16, 1e-7, 1e300, 5e-324, f64::MAX]).into(),
            4 => {
                Some(f64::from_bits(self.bits())).filter(|it| it.is_finite()).unwrap_or(1.5).into()
            }
            10..14 => self.list(0, |it| it.value(depth - 1)),
            14.. => self.dict(|it| it.value(depth - 1)),
            _ => self.text().into(),
        }
    }

    /// A Dict of any values.
    pub fn document(&mut self) -> Value {
        self.dict(|it| it.value(3))
    }

    /// One value, or a List of several, as a name that repeats gives.
    pub fn repeatable(&mut self, mut item: impl FnMut(&mut Self) -> Value) -> Value {
        if self.below(4) == 0 { self.list(2, item) } else { item(self) }
    }

    pub fn form(&mut self) -> Value {
        self.dict(|it| it.repeatable(|it| it.text().into()))
    }

    pub fn table(&mut self) -> Value {
        let mut columns: Vec<Str> = (0..1 + self.below(4)).map(|_| self.text()).collect();
        // Any name but the second may be empty.
        columns.sort_by_key(|name| !name.is_empty());
        self.list(1, |it| columns.iter().map(|name| (name, it.text())).collect::<Map>().into())
    }

    pub fn xml(&mut self) -> Value {
        Map::from_iter([("root", self.element(3))]).into()
    }

    fn element(&mut self, depth: usize) -> Value {
        const NAMES: &[&str] = &["a", "b", "ns:item", "é", "_x-1.2"];
        let mut members = Map::new();
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            members.set(format!("@{}", self.pick(NAMES)), self.text());
        }
        for _ in 0..self.below(depth + 1) {
            members.set(self.pick(NAMES), self.repeatable(|it| it.element(depth - 1)));
        }
        let text = Some(self.text()).filter(|text| !text.is_empty());
        match text {
            _ if members.is_empty() => return text.into(),
            Some(text) if self.below(2) == 0 => members.set("#text", text),
            _ => {}
        }
        members.into()
    }

    pub fn ini(&mut self) -> Value {
        let entries = |it: &mut Self| {
            let names = (0..it.below(3)).map(|index| format!("key {index}"));
            names.map(|name| (name, it.repeatable(|it| it.text().into()))).collect::<Map>().into()
        };
        let main: Value = entries(self);
        let sections: Map = (0..self.below(2)).map(|_| (self.text(), entries(self))).collect();
        Map::from_iter([("main", main), ("sections", sections.into())]).into()
    }
}

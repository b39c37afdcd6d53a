//! Random files with comments. Every key and scalar is a word of its own, such as `w12`, so that a
//! line shows what it holds. The words of a collection that is written on one line start with `i`.

use expr::{Map, Str, Value};

use crate::generate::{Allow, Generator};

/// What a comment is about: a key, a scalar item, or a collection that is an item.
#[derive(PartialEq, Eq, Hash, Clone)]
pub enum Owner {
    Word(Str),
    Collection(usize),
}

impl Owner {
    pub fn of(key: Option<&Str>, value: &Value) -> Owner {
        match (key, value.id()) {
            (Some(key), _) => Owner::Word(key.clone()),
            (None, Some(id)) => Owner::Collection(id),
            (None, None) => Owner::Word(value.stringify().unwrap()),
        }
    }
}

pub struct File {
    pub random: Generator,
    pub text: String,
    /// The comment `note3.` is about the owner at index 3.
    pub notes: Vec<Owner>,
    words: usize,
    unit: &'static str,
    /// What opens and closes a comment.
    marks: [&'static str; 2],
}

pub fn members(value: &Value) -> Vec<(Option<Str>, Value)> {
    match value {
        Value::List(list) => list.iter().map(|item| (None, item)).collect(),
        Value::Dict(dict) => dict.to_map().into_entries().map(|it| (Some(it.0), it.1)).collect(),
        _ => Vec::new(),
    }
}

fn is_inline(value: &Value) -> bool {
    match (value, members(value).first()) {
        (Value::Str(word), _) => word.starts_with(b"i"),
        (_, Some((_, first))) if first.id().is_none() => is_inline(first),
        _ => false,
    }
}

fn is_block(value: &Value) -> bool {
    value.id().is_some() && !is_inline(value)
}

impl File {
    /// Also gives its value.
    pub fn new(format: &str, seed: u64) -> (File, Value) {
        let mut random = Generator::new(seed, Allow::default());
        let unit = random.pick(&["  ", "    "]);
        let marks = match format {
            "json" | "jsonc" => random.pick(&[["// ", ""], ["/* ", " */"]]),
            "xml" => ["<!-- ", " -->"],
            "ini" => [random.pick(&["; ", "# "]), ""],
            _ => ["# ", ""],
        };
        let mut file =
            File { random, text: String::new(), notes: Vec::new(), words: 0, unit, marks };
        let value = match format {
            "json" | "jsonc" => file.json_file(),
            "ndjson" => file.ndjson_file(),
            "yaml" => file.yaml_file(),
            "toml" => file.toml_file(),
            "xml" => file.xml_file(),
            "csv" | "tsv" => file.table_file(format),
            "ini" => file.ini_file(),
            _ => file.flat(format == "env"),
        };
        match file.random.below(6) {
            0 => file.text = file.text.replace('\n', "\r\n"),
            1 => drop(file.text.pop()),
            _ => {}
        }
        (file, value)
    }

    pub fn word(&mut self, prefix: char) -> Str {
        self.words += 1;
        format!("{prefix}{}", self.words).into()
    }

    fn collection(&mut self, is_dict: bool, mut item: impl FnMut(&mut File) -> Value) -> Value {
        let items: Vec<Value> = (0..2 + self.random.below(3)).map(|_| item(self)).collect();
        if is_dict {
            items.into_iter().map(|it| (self.word('w'), it)).collect::<Map>().into()
        } else {
            items.into()
        }
    }

    fn tree(&mut self, depth: usize) -> Value {
        let is_dict = self.random.below(2) == 0;
        match self.random.below(if depth == 0 { 3 } else { 6 }) {
            0 | 1 => self.word('w').into(),
            2 => self.collection(is_dict, |it| it.word('i').into()),
            _ => self.collection(is_dict, |it| it.tree(depth - 1)),
        }
    }

    fn note(&mut self, key: Option<&Str>, value: &Value) -> Option<String> {
        (self.random.below(3) == 0).then(|| {
            self.notes.push(Owner::of(key, value));
            format!("{}note{}.{}", self.marks[0], self.notes.len() - 1, self.marks[1])
        })
    }

    fn above(&mut self, indent: &str, key: Option<&Str>, value: &Value) {
        if self.random.below(8) == 0 && !self.text.is_empty() {
            self.text += "\n";
        }
        if let Some(note) = self.note(key, value) {
            self.text += &format!("{indent}{note}\n");
        }
    }

    fn end_line(&mut self, line: &str, key: Option<&Str>, value: &Value) {
        let note = self.note(key, value).map_or(String::new(), |note| format!("  {note}"));
        self.text += &format!("{line}{note}\n");
    }

    fn one_line(&mut self, value: &Value, quotes: &[&str], key_quote: &str, colon: &str) -> String {
        let parts = members(value).into_iter().map(|(key, item)| {
            let key =
                key.map_or(String::new(), |key| format!("{key_quote}{key}{key_quote}{colon}"));
            key + &self.one_line(&item, quotes, key_quote, colon)
        });
        let (parts, quote) = (parts.collect::<Vec<_>>().join(", "), self.random.pick(quotes));
        match value {
            Value::List(_) => format!("[{parts}]"),
            Value::Dict(_) => format!("{{ {parts} }}"),
            _ => format!("{quote}{}{quote}", value.stringify().unwrap()),
        }
    }

    fn json_file(&mut self) -> Value {
        let value = self.collection(true, |it| it.tree(2));
        self.brackets(&value, "", &["\""], "\"", ": ");
        self.text += "\n";
        value
    }

    /// A member a line, as JSON and TOML's arrays have them.
    fn brackets(
        &mut self,
        value: &Value,
        indent: &str,
        quotes: &[&str],
        key_quote: &str,
        colon: &str,
    ) {
        let is_list = matches!(value, Value::List(_));
        if !is_block(value) {
            let line = self.one_line(value, quotes, key_quote, colon);
            return self.text += &line;
        }
        self.text += if is_list { "[\n" } else { "{\n" };
        let (inner, members) = (format!("{indent}{}", self.unit), members(value));
        for (index, (key, item)) in members.iter().enumerate() {
            self.above(&inner, key.as_ref(), item);
            self.text += &key.as_ref().map_or(inner.clone(), |key| format!("{inner}\"{key}\": "));
            self.brackets(item, &inner, quotes, key_quote, colon);
            let has_comma = index + 1 < members.len() || self.random.below(2) == 0;
            self.end_line(if has_comma { "," } else { "" }, key.as_ref(), item);
        }
        self.text += &format!("{indent}{}", if is_list { "]" } else { "}" });
    }

    fn ndjson_file(&mut self) -> Value {
        let value = self.collection(false, |it| it.collection(true, |it| it.word('i').into()));
        for (_, record) in members(&value) {
            let line = self.one_line(&record, &["\""], "\"", ": ");
            self.text += &format!("{line}\n");
        }
        value
    }

    fn yaml_file(&mut self) -> Value {
        let document = |it: &mut File| {
            let value = it.collection(true, |it| it.tree(2));
            it.yaml(&value, "", false);
            value
        };
        if self.random.below(4) > 0 {
            return document(self);
        }
        self.collection(false, |it| {
            it.text += if it.text.is_empty() { "" } else { "---\n" };
            document(it)
        })
    }

    fn yaml(&mut self, value: &Value, indent: &str, hangs: bool) {
        for (index, (key, item)) in members(value).iter().enumerate() {
            if index > 0 || !hangs {
                self.above(indent, key.as_ref(), item);
                self.text += indent;
            }
            self.text += &key.as_ref().map_or("-".into(), |key| format!("{key}:"));
            if !is_block(item) {
                let line = self.one_line(item, &["", "", "'", "\""], "", ": ");
                self.end_line(&format!(" {line}"), key.as_ref(), item);
            } else if key.is_none() {
                self.text += " ";
                self.yaml(item, &format!("{indent}  "), true);
            } else {
                self.end_line("", key.as_ref(), item);
                let is_flush = matches!(item, Value::List(_)) && self.random.below(2) == 0;
                self.yaml(
                    item,
                    &format!("{indent}{}", if is_flush { "" } else { self.unit }),
                    false,
                );
            }
        }
    }

    fn toml_file(&mut self) -> Value {
        self.toml_table("", 2)
    }

    fn toml_table(&mut self, prefix: &str, depth: usize) -> Value {
        let mut table = Map::new();
        for _ in 0..2 + self.random.below(2) {
            let value = match self.random.below(4) {
                0 => self.collection(false, |it| it.word('w').into()),
                _ => self.tree(0),
            };
            let key = self.word('w');
            self.above("", Some(&key), &value);
            self.text += &format!("{key} = ");
            self.brackets(&value, "", &["\"", "'"], "", " = ");
            self.end_line("", Some(&key), &value);
            table.set(key, value);
        }
        for _ in 0..self.random.below(2 * depth + 1) {
            let key = self.word('w');
            let name = format!("{prefix}{key}");
            let value = if self.random.below(3) > 0 {
                self.text += "\n";
                self.above("", Some(&key), &Value::Null);
                self.end_line(&format!("[{name}]"), Some(&key), &Value::Null);
                self.toml_table(&format!("{name}."), depth - 1)
            } else {
                self.collection(false, |it| {
                    it.text += &format!("\n[[{name}]]\n");
                    it.toml_table(&format!("{name}."), depth - 1)
                })
            };
            table.set(key, value);
        }
        table.into()
    }

    fn xml_file(&mut self) -> Value {
        self.text += "<?xml version=\"1.0\"?>\n";
        Map::from_iter([("root", self.element(&"root".into(), "", 2, true))]).into()
    }

    fn element(&mut self, name: &Str, indent: &str, depth: usize, has_children: bool) -> Value {
        if !has_children {
            let value: Value = self.word('w').into();
            self.above(indent, None, &value);
            self.end_line(
                &format!("{indent}<{name}>{}</{name}>", value.stringify().unwrap()),
                None,
                &value,
            );
            return value;
        }
        let mut members = Map::new();
        self.text += &format!("{indent}<{name}");
        for _ in 0..self.random.below(3) {
            let (key, value, quote) =
                (self.word('w'), self.word('i'), self.random.pick(&['"', '\'']));
            self.text += &format!(" {key}={quote}{value}{quote}");
            members.set(format!("@{key}"), value);
        }
        self.text += ">\n";
        let inner = format!("{indent}{}", self.unit);
        for _ in 0..2 + self.random.below(2) {
            let (name, nests) = (self.word('w'), depth > 0 && self.random.below(2) == 0);
            let value = match self.random.below(3) {
                0 => self.collection(false, |it| {
                    it.element(&name, &inner, depth.saturating_sub(1), nests)
                }),
                _ => self.element(&name, &inner, depth.saturating_sub(1), nests),
            };
            members.set(name, value);
        }
        self.text += &format!("{indent}</{name}>\n");
        members.into()
    }

    fn table_file(&mut self, format: &str) -> Value {
        let separator = if format == "tsv" { "\t" } else { self.random.pick(&[",", ";", ", "]) };
        let names: Vec<String> = (0..3).map(|_| self.word('w').to_string()).collect();
        self.text += self.random.pick(&["", "", "Monthly report\n\n"]);
        self.text += &(names.join(separator) + "\n");
        self.collection(false, |it| {
            let row: Map = names.iter().map(|name| (&**name, it.word('i'))).collect();
            let cells: Vec<String> =
                row.values().map(|cell| it.one_line(cell, &["", "", "\""], "", "")).collect();
            it.text += &(cells.join(separator) + "\n");
            row.into()
        })
    }

    fn ini_file(&mut self) -> Value {
        let mut sections = Map::new();
        let main = if self.random.below(2) == 0 { self.flat(false) } else { Map::new().into() };
        for _ in 0..2 + self.random.below(2) {
            let name = self.word('w');
            self.above("", Some(&name), &Value::Null);
            self.text += &format!("[{name}]\n");
            sections.set(name, self.flat(false));
        }
        Map::from_iter([("main", main), ("sections", sections.into())]).into()
    }

    fn flat(&mut self, is_env: bool) -> Value {
        let value = self.collection(true, |it| it.word('w').into());
        for (key, item) in members(&value) {
            self.above("", key.as_ref(), &item);
            if is_env {
                let (export, text) = (
                    self.random.pick(&["", "export "]),
                    self.one_line(&item, &["", "'", "\""], "", ""),
                );
                self.end_line(
                    &format!("{export}{}={text}", key.as_ref().unwrap()),
                    key.as_ref(),
                    &item,
                );
            } else {
                let equals = self.random.pick(&["=", " = ", ": "]);
                self.text += &format!("{}{equals}{}\n", key.unwrap(), item.stringify().unwrap());
            }
        }
        value
    }
}

//! The text of a query's results, one result at a time.

use builtins::formats::{self, Codec, Options, SeriesKind};
use builtins::json::{self, Dialect, Encoding, Look};
use builtins::pretty;
use expr::{Error, Map, Result, Value, Vm, limits, status};

use super::input::Input;
use super::request::{Request, Side};

pub struct Results {
    /// None for JSON.
    format: Option<&'static Codec>,
    options: Options,
    is_raw: bool,
    /// What follows a result, or with `-r` an item.
    ending: &'static [u8],
    has_colours: bool,
    has_begun: bool,
    has_rows: bool,
    /// The header that a CSV or TSV result has written, with empty cells.
    columns: Map,
    /// The rows for `table`, whose widths depend on them all.
    rows: Vec<Value>,
    /// The items of a result are known to be rows with the same columns.
    pub has_one_shape: bool,
}

/// Any other value is one row.
pub fn rows_of(result: &Value) -> Vec<Value> {
    if let Value::List(rows) = result { rows.to_vec() } else { vec![result.clone()] }
}

impl Results {
    pub fn new(request: &Request, may_have_colours: bool) -> Result<Results> {
        let mut options = request.options(request.to.unwrap_or(formats::DEFAULT), Side::To)?;
        options.for_file = true;
        if let Some((count, tabs)) = request.indent {
            (options.space, options.tabs) = (Some(count), tabs);
        }
        // A file that was read as text is saved as text.
        let saves_text = request.has("-R") && request.edits() && request.to.is_none();
        Ok(Results {
            format: request.to.filter(|codec| codec.name != "json"),
            options,
            is_raw: request.is_raw() || saves_text,
            ending: match () {
                _ if request.has("-0") => b"\0",
                _ if request.has("-j") || saves_text && request.has("-s") => b"",
                _ => b"\n",
            },
            has_colours: may_have_colours && !request.has("-M"),
            has_begun: false,
            has_rows: false,
            columns: Map::new(),
            rows: Vec::new(),
            has_one_shape: false,
        })
    }

    /// Keeps what the input's text says and its values can't, such as YAML's tags.
    pub fn follow(&mut self, input: &Input) {
        if let Some(traits) = input.traits().filter(|_| self.format.is_some()) {
            self.options.traits.absorb(traits);
        }
    }

    pub fn text(&mut self, vm: &mut Vm, result: &Value) -> Result<Vec<u8>> {
        let Some(codec) = self.format.filter(|_| !self.is_raw || !matches!(result, Value::Str(_)))
        else {
            return self.json(result);
        };
        let text = self.encoded(codec, result)?;
        self.options.doubts.show(vm).map(|()| text)
    }

    /// Whether a List can be written an item at a time.
    pub fn takes_items(&self) -> bool {
        self.format.is_none_or(|codec| {
            codec.holds(SeriesKind::Lines) || codec.holds(SeriesKind::Rows) && self.has_one_shape
        })
    }

    /// The text of an item that has `before` others before it.
    pub fn item(&mut self, vm: &mut Vm, item: Value, before: usize) -> Result<Vec<u8>> {
        if self.is_raw && self.format.is_none() {
            return self.line(&item, 0);
        }
        self.options.rows_before = before;
        let text = self.text(vm, &vec![item].into());
        self.options.rows_before = 0;
        let mut text = text?;
        if self.format.is_none() {
            text.truncate(text.len() - self.end_of_items().len());
            text[0] = if before == 0 { b'[' } else { b',' };
        }
        Ok(text)
    }

    pub fn end_of_items(&self) -> &'static [u8] {
        match self.options.space {
            _ if self.is_raw || self.format.is_some() => b"",
            Some(0) => b"]\n",
            _ => b"\n]\n",
        }
    }

    fn encoded(&mut self, codec: &Codec, result: &Value) -> Result<Vec<u8>> {
        let follows = std::mem::replace(&mut self.has_begun, true);
        match codec.name {
            "table" => {
                rows_of(result)
                    .into_iter()
                    .try_for_each(|row| limits::push(&mut self.rows, row))?;
                Ok(Vec::new())
            }
            _ if codec.holds(SeriesKind::Rows) => {
                self.options.headless |= !self.columns.is_empty();
                let mut rows = rows_of(result);
                if !rows.is_empty() && rows.iter().all(|cell| cell.id().is_none()) {
                    // A List of cells is one row, as for jq's `@csv`.
                    rows = vec![rows.into()];
                }
                self.has_rows |= !rows.is_empty();
                codec.encode(&self.under_one_header(rows)?.into(), &self.options)
            }
            _ if codec.holds(SeriesKind::Lines) => {
                codec.encode(&rows_of(result).into(), &self.options)
            }
            "yaml" if follows && !self.options.documents => {
                Ok([b"---\n", &*codec.encode(result, &self.options)?].concat())
            }
            _ => codec.encode(result, &self.options),
        }
    }

    /// What comes after the last result. A table that is left with no row keeps its header.
    pub fn end(&mut self) -> Result<Vec<u8>> {
        let names: Vec<Value> = self.options.traits.columns.iter().map(Value::from).collect();
        let lacks_header = self.has_begun && !self.has_rows && !self.options.headless;
        match self.format.filter(|codec| codec.holds(SeriesKind::Rows)) {
            Some(codec) if lacks_header && !names.is_empty() => {
                codec.encode(&vec![Value::from(names)].into(), &self.options)
            }
            _ => pretty::table::whole(&std::mem::take(&mut self.rows).into()),
        }
    }

    fn json(&self, result: &Value) -> Result<Vec<u8>> {
        let Some(items) = (if let Value::List(items) = result { Some(items) } else { None })
            .filter(|_| self.is_raw)
        else {
            return self.line(result, self.options.space.unwrap_or(2));
        };
        let mut text = Vec::new();
        items.iter().try_for_each(|item| limits::extend(&mut text, &self.line(&item, 0)?))?;
        Ok(text)
    }

    fn line(&self, value: &Value, space: usize) -> Result<Vec<u8>> {
        let encoding = Encoding { dialect: Dialect::Json, space, type_errors: true };
        let look = Look { has_tabs: self.options.tabs, has_colours: self.has_colours };
        match value {
            Value::Str(text) if self.ending == b"\0" && text.contains(&0) => {
                Err(Error::with_code(status::CODEC, "-0 can't write a Str that holds a NUL byte"))
            }
            Value::Str(text) if self.is_raw => Ok([text, self.ending].concat()),
            _ => {
                let mut text = json::encode_with(value, &encoding, look)?;
                text.extend(self.ending);
                Ok(text)
            }
        }
    }

    /// The first result sets the columns, so the rows of a stream need not be held.
    fn under_one_header(&mut self, rows: Vec<Value>) -> Result<Vec<Value>> {
        if self.columns.is_empty() {
            for row in &rows {
                if let Value::Dict(row) = row {
                    self.columns.extend(row.map().keys().map(|key| (key, "")));
                }
            }
            return Ok(rows);
        }
        let aligned = |row: Value| {
            let Value::Dict(row) = row else { return Ok(row) };
            if row.map().keys().eq(self.columns.keys()) {
                return Ok(row.into());
            }
            if let Some(key) = row.map().keys().find(|key| !self.columns.contains(key)) {
                let problem = format!(
                    "The header is written, and has no column '{key}'; \
                     use -s to make one table of all the values"
                );
                return Err(Error::with_code(status::CODEC, problem));
            }
            let mut cells = self.columns.clone();
            cells.extend(row.map().iter());
            Ok(cells.into())
        };
        rows.into_iter().map(aligned).collect()
    }
}

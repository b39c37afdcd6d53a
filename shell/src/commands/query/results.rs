//! The text of a query's results, one result at a time.

use builtins::formats::{Codec, Options};
use builtins::json::{self, Dialect, Encoding, Look};
use builtins::pretty;
use expr::{Error, Map, Result, Value, limits, status};

use super::request::Request;

pub struct Results {
    /// None for JSON.
    format: Option<&'static Codec>,
    is_compact: bool,
    is_raw: bool,
    has_colour: bool,
    has_begun: bool,
    /// The header that a CSV or TSV result has written, with empty cells.
    columns: Map,
    /// The rows for `table`, whose widths depend on them all.
    rows: Vec<Value>,
}

/// Any other value is one row.
fn rows_of(result: &Value) -> Vec<Value> {
    if let Value::List(rows) = result { rows.to_vec() } else { vec![result.clone()] }
}

impl Results {
    pub fn new(request: &Request, has_colour: bool) -> Results {
        Results {
            format: request.to.filter(|codec| codec.name != "json"),
            is_compact: request.has("-c"),
            is_raw: request.has("-r"),
            has_colour,
            has_begun: false,
            columns: Map::new(),
            rows: Vec::new(),
        }
    }

    pub fn text(&mut self, result: &Value) -> Result<Vec<u8>> {
        let follows = std::mem::replace(&mut self.has_begun, true);
        let Some(codec) = self.format.filter(|_| !self.is_raw || !matches!(result, Value::Str(_)))
        else {
            return self.json(result);
        };
        let space = Some(0).filter(|_| self.is_compact && codec.name.starts_with("json"));
        let options = Options { for_file: true, space, ..Options::default() };
        match codec.name {
            "table" => {
                rows_of(result)
                    .into_iter()
                    .try_for_each(|row| limits::push(&mut self.rows, row))?;
                Ok(Vec::new())
            }
            "csv" | "tsv" => {
                let options = Options { headless: !self.columns.is_empty(), ..options };
                let mut rows = rows_of(result);
                if !rows.is_empty() && rows.iter().all(|cell| cell.id().is_none()) {
                    // A List of cells is one row, as for jq's `@csv`.
                    rows = vec![rows.into()];
                }
                codec.encode(&self.under_one_header(rows)?.into(), &options)
            }
            "ndjson" => codec.encode(&rows_of(result).into(), &options),
            "yaml" if follows => Ok([b"---\n", &*codec.encode(result, &options)?].concat()),
            _ => codec.encode(result, &options),
        }
    }

    /// What comes after the last result.
    pub fn end(&mut self) -> Result<Vec<u8>> {
        pretty::table::whole(&std::mem::take(&mut self.rows).into())
    }

    fn json(&self, result: &Value) -> Result<Vec<u8>> {
        let Some(items) = (if let Value::List(items) = result { Some(items) } else { None })
            .filter(|_| self.is_raw)
        else {
            return self.line(result, if self.is_compact { 0 } else { 2 });
        };
        let mut text = Vec::new();
        items.iter().try_for_each(|item| limits::extend(&mut text, &self.line(&item, 0)?))?;
        Ok(text)
    }

    fn line(&self, value: &Value, space: usize) -> Result<Vec<u8>> {
        let encoding = Encoding { dialect: Dialect::Json, space, type_errors: true };
        let mut text = match value {
            Value::Str(text) if self.is_raw => return Ok([text, &b"\n"[..]].concat()),
            _ => json::encode_with(
                value,
                &encoding,
                Look { has_colours: self.has_colour, has_tabs: false },
            )?,
        };
        text.push(b'\n');
        Ok(text)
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

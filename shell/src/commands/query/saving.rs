//! `-i`: saves the results over each file.

use std::time::Duration;

use builtins::formats::{Draft, SeriesKind};
use expr::need::Need;
use expr::{Error, Map, Result, Str, Stream, Value, Vm, limits, status};
use syntax::ast::{Access, ExprKind};

use super::failures::{own_failure, with_note};
use super::input::{Input, Slurped};
use super::results::{Results, rows_of};
use super::running::Query;
use crate::sys::{self, lock::Lock};

const WHOLE_VALUE: &str = "an edit gives the whole new value, as .a.b = 1 and del(.a.b) do";

/// Returns the status. It stops at the first file that fails.
pub fn edit_files(query: &mut Query, vm: &mut Vm) -> Result<i32> {
    if ends_in_mutation(query.code) {
        let problem = format!("-i would save what the -> method gives; {WHOLE_VALUE}");
        return Err(own_failure(Error::with_code(status::USAGE, problem)));
    }
    let (paths, mut changed) = (&query.request.operands, Vec::new());
    for path in paths {
        let error = match edit(query, vm, path) {
            Ok(_) if query.is_failing() && changed.is_empty() => return Ok(status::FAILURE),
            Ok(_) if query.is_failing() => {
                own_failure(Error::with_code(status::FAILURE, format!("{path}: -e failed")))
            }
            Ok(is_changed) => {
                changed.extend(is_changed.then(|| path.to_string()));
                continue;
            }
            Err(error) => error,
        };
        return Err(match &changed[..] {
            _ if paths.len() == 1 => error,
            [] => with_note(error, "no file was changed"),
            _ => with_note(error, format_args!("changed {}, and no other", changed.join(", "))),
        });
    }
    Ok(0)
}

fn ends_in_mutation(code: &Value) -> bool {
    let Value::Expr(code) = code else { return false };
    matches!(code.expression().map(|it| &it.kind), Some(ExprKind::Call { callee, .. })
        if matches!(callee.kind, ExprKind::Attribute { access: Access::Mutating, .. }))
}

/// Tells whether the file changed, which it does only once all its values have their results.
fn edit(query: &mut Query, vm: &mut Vm, path: &Str) -> Result<bool> {
    let is_dry = query.request.has("--dry-run");
    let _lock = if is_dry { None } else { lock(vm, path)? };
    let mut input = query.open(vm, path, Need::All)?;
    let values = if query.request.has("-s") {
        edit_together(query, vm, &mut input)?
    } else {
        edit_each(query, vm, &mut input)?
    };
    let Some(values) = values.filter(|_| !query.is_failing()) else { return Ok(false) };
    let draft = draft(query, vm, &input, values).map_err(own_failure)?;
    if is_dry {
        return query.write(vm, Ok(draft.text)).map(|()| false);
    }
    draft.save(vm, path).map_err(own_failure)
}

/// Waits for other edits of the file. None where it can't be locked, and so most likely not saved.
fn lock(vm: &mut Vm, path: &Str) -> Result<Option<Lock>> {
    const PAUSE: Duration = Duration::from_millis(5);
    const PAUSES_BEFORE_NOTICE: u64 = 1_000;
    let host = vm.host();
    host.settle(vm)?;
    let mut pauses = 0;
    loop {
        match Lock::try_new(sys::path(path), |file| host.set_aside(file)) {
            Ok(None) => std::thread::sleep(PAUSE),
            outcome => return Ok(outcome.ok().flatten()),
        }
        vm.poll()?;
        pauses += 1;
        if pauses == PAUSES_BEFORE_NOTICE {
            host.write(vm, Stream::Stderr, format!("Waiting for the lock on {path}\n").as_bytes())?;
        }
    }
}

/// A YAML document with nothing in it, which the query does not see.
fn is_empty_document(input: &Input, value: &Value) -> bool {
    matches!(value, Value::Null) && input.codec.has_option("documents")
}

/// The error for a null result in the place of `value`, if that would lose data.
fn loss(query: &Query, value: &Value, result: &Option<Value>) -> Option<Error> {
    let is_data = matches!(value, Value::List(_) | Value::Dict(_)) || query.request.has("-R");
    (is_data && matches!(result, Some(Value::Null))).then(|| {
        let problem = format!("-i won't save null over a {}; {WHOLE_VALUE}", value.type_name());
        own_failure(Error::with_code(status::FAILURE, problem))
    })
}

/// The file's new values. None if it is to stay as it is.
fn edit_each(query: &mut Query, vm: &mut Vm, input: &mut Input) -> Result<Option<Vec<Value>>> {
    let (mut values, mut has_value, mut first_loss) = (Vec::new(), false, None);
    let gives_rows = input.codec.holds(SeriesKind::Lines)
        && (query.request.to.is_some() || query.request.is_raw());
    while let Some(value) = input.next(vm)? {
        let mut result = None;
        if !is_empty_document(input, &value) {
            result = query.evaluate(vm, value.clone()).map_err(|error| input.blame(error))?;
            first_loss = first_loss.or_else(|| Some(input.blame(loss(query, &value, &result)?)));
            has_value = true;
        }
        match result {
            Some(result) if gives_rows => values.extend(rows_of(&result)),
            result => limits::push(&mut values, result.unwrap_or(value))?,
        }
    }
    if !has_value && input.codec.has_option("documents") {
        let empty = Map::new().into();
        let result = query.evaluate(vm, Map::new().into()).map_err(|error| input.blame(error))?;
        first_loss = loss(query, &empty, &result);
        let is_still_empty = |result: &Value| matches!(result, Value::Dict(it) if it.is_empty());
        if let Some(result) = result.filter(|it| !is_still_empty(it)) {
            values.splice(..values.len().min(1), [result]);
        }
    }
    match first_loss {
        // `-e` saves nothing either, and says so by its status.
        Some(error) if !query.is_failing() => Err(error),
        _ if has_value || input.codec.has_option("documents") => Ok(Some(values)),
        _ => {
            let notice = format!("warning: {}: It holds no value to edit\n", input.name);
            let is_expected = input.codec.holds(SeriesKind::Lines) || query.request.has("-R");
            vm.host().write(
                vm,
                Stream::Stderr,
                if is_expected { b"" } else { notice.as_bytes() },
            )?;
            Ok(None)
        }
    }
}

/// The same, under `-s`.
fn edit_together(query: &mut Query, vm: &mut Vm, input: &mut Input) -> Result<Option<Vec<Value>>> {
    let mut slurped = Slurped::default();
    slurped.add(vm, input)?;
    let old = slurped.values.clone();
    slurped.values.retain(|value| !is_empty_document(input, value));
    let is_list = |value: &Value| matches!(value, Value::List(_));
    let only = if let [only] = &slurped.values[..] { Some(is_list(only)) } else { None };
    let all = slurped.into_value();
    let result = query.evaluate(vm, all.clone())?;
    if let Some(error) = loss(query, &all, &result).filter(|_| !query.is_failing()) {
        return Err(error);
    }
    let Some(result) = result else { return Ok(None) };
    let mut new = rows_of(&result);
    // A List holds the file's new values, unless it is a file of one value and this is that value.
    let is_the_value = only.is_some_and(|was_list| {
        was_list && !new.iter().all(is_list)
            || new.len() != 1 && !input.codec.has_option("documents")
    });
    if is_the_value && !input.codec.holds(SeriesKind::Lines) {
        new = vec![result];
    }
    let mut new = new.into_iter();
    let in_place = |old: Value| if is_empty_document(input, &old) { Some(old) } else { new.next() };
    let values: Vec<Value> = old.into_iter().filter_map(in_place).collect();
    Ok(Some(values.into_iter().chain(new).collect()))
}

/// A flag that sets the format or the layout replaces the file's own.
fn draft(query: &Query, vm: &mut Vm, input: &Input, mut values: Vec<Value>) -> Result<Draft> {
    let (request, codec) = (query.request, input.codec);
    let is_laid_out_anew = ["json", "jsonc"].contains(&codec.name) && request.indent.is_some();
    if request.to.is_none_or(|to| to.name == codec.name) && !is_laid_out_anew && !request.has("-R")
    {
        if let [row @ Value::Dict(_)] = &mut values[..]
            && codec.holds(SeriesKind::Rows)
        {
            *row = rows_of(row).into();
        }
        let options = request.options_to_save(codec)?;
        return Draft::of_documents(vm, values, &input.name, codec, &options);
    }
    let (mut results, mut text) = (Results::new(request, false)?, Vec::new());
    results.follow(input);
    for value in values.iter().filter(|value| !is_empty_document(input, value)) {
        limits::extend(&mut text, &results.text(vm, value)?)?;
    }
    limits::extend(&mut text, &results.end()?)?;
    Ok(Draft::of_text(text, &input.name))
}

//! Indexing and slicing.

use std::ops::Range;
use std::rc::Rc;

use super::to_int;
use crate::{Error, Map, Result, Str, Value, ValueStream, Vm, limits, suggestion};

fn position(index: &Value, length: usize) -> Result<usize> {
    let index = to_int(index)?;
    let from_start = if index < 0 { index + length as i64 } else { index };
    let found = usize::try_from(from_start).ok().filter(|&at| at < length);
    found.ok_or_else(|| {
        Error::new(format!("Index {index} is out of range for a length of {length}"))
    })
}

fn dict_key(key: &Value) -> Result<&Str> {
    match key {
        Value::Str(key) => Ok(key),
        _ => Err(Error::new(format!("A Dict key should be a Str, got {}", key.type_name()))),
    }
}

#[cold]
pub fn missing_key(map: &Map, key: &Str) -> Error {
    no_key(key, &suggestion(key, map.keys()))
}

#[cold]
pub(crate) fn no_key(key: &Str, hint: &str) -> Error {
    Error::new(format!("The Dict has no key '{key}'{hint}"))
}

/// `container[key]`
pub fn index(container: &Value, key: &Value) -> Result<Value> {
    match container {
        Value::List(list) => {
            let items = list.items();
            Ok(items[position(key, items.len())?].clone())
        }
        Value::Dict(dict) => {
            let key = dict_key(key)?;
            dict.get(key).ok_or_else(|| no_key(key, ""))
        }
        Value::Str(text) => position(key, text.len()).map(|at| text[at..=at].into()),
        Value::Stream(_) => Err(Error::new(
            "A Stream has no indexes; write nth(items, i), or keep them with list()",
        )),
        _ => Err(Error::new(format!("Can't index a value of type {}", container.type_name()))),
    }
}

/// `setvar container[key] = value`
pub fn set_index(container: &Value, key: &Value, value: Value) -> Result<()> {
    let dict = match container {
        Value::List(list) => {
            let at = position(key, list.len())?;
            list.items_mut()[at] = value;
            return Ok(());
        }
        Value::Dict(dict) => dict,
        Value::Obj(obj) => &obj.properties,
        _ => {
            return Err(Error::new(format!(
                "Can't assign to a part of a {}",
                container.type_name()
            )));
        }
    };
    let key = dict_key(key)?;
    if dict.len().is_power_of_two() && !dict.map().contains(key) {
        limits::check_items(dict.len() + 1)?;
    }
    dict.set(key, value);
    Ok(())
}

fn range(start: &Value, end: &Value, length: usize) -> Result<Range<usize>> {
    let clamp = |bound: &Value, default: usize| {
        let index = if bound.is_defined() { to_int(bound)? } else { default as i64 };
        let from_start = if index < 0 { index + length as i64 } else { index };
        Ok::<_, Error>(from_start.clamp(0, length as i64) as usize)
    };
    let start = clamp(start, 0)?;
    Ok(start..clamp(end, length)?.max(start))
}

/// `container[start:end]`, with `Undef` for a bound left out.
#[inline]
pub fn slice(container: &Value, start: &Value, end: &Value) -> Result<Value> {
    match container {
        Value::Str(text) => Ok(text[range(start, end, text.len())?].into()),
        Value::List(list) => Ok(list.items()[range(start, end, list.len())?].to_vec().into()),
        _ => Err(Error::new(format!("Can't slice a value of type {}", container.type_name()))),
    }
}

/// [`slice`] of a Stream that is for a List. It reads and holds no more than it must.
pub(crate) fn slice_stream(
    vm: &mut Vm,
    stream: &Rc<ValueStream>,
    start: &Value,
    end: &Value,
) -> Result<Value> {
    let bound = |it: &Value| it.is_defined().then(|| to_int(it)).transpose();
    let (most, kept) = match (bound(start)?.unwrap_or(0), bound(end)?) {
        (start @ ..0, _) => (usize::MAX, start.unsigned_abs() as usize),
        (start, Some(end @ 0..)) => (end as usize, (end - start).max(0) as usize),
        _ => (usize::MAX, usize::MAX),
    };
    let (items, count) = stream.tail(vm, most, kept)?;
    let (wanted, dropped) = (range(start, end, count)?, count - items.len());
    let wanted = items.into_iter().skip(wanted.start.saturating_sub(dropped)).take(wanted.len());
    Ok(wanted.collect::<Vec<_>>().into())
}

/// [`index`] of the same. The inner error is that of an index out of range.
pub(crate) fn index_stream(
    vm: &mut Vm,
    stream: &Rc<ValueStream>,
    key: &Value,
) -> Result<Result<Value>> {
    let (items, count) = match to_int(key) {
        Ok(index @ 0..) => stream.tail(vm, index as usize + 1, 1)?,
        Ok(index) => stream.tail(vm, usize::MAX, index.unsigned_abs() as usize)?,
        Err(error) => return Ok(Err(error)),
    };
    Ok(position(key, count).map(|at| items[at + items.len() - count].clone()))
}

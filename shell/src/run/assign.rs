//! Shell assignments: `a=1`, `a+=1`, `a=(x y)` and `a[i]=x`.

use expr::{Dict, Error, List, Result, Str, Value, Vm, limits};
use syntax::ast::{AssignedValue, Assignment, Word};

use super::trace::quote_word;
use crate::run::Shell;
use crate::run::expand::arithmetic;

impl Shell {
    /// Returns the status of the last `$(...)`.
    pub fn assignments(&self, vm: &mut Vm, assignments: &[Assignment]) -> Result<i32> {
        if vm.is_in_typed_condition() {
            return vm.test_as_a_whole(|vm| self.assignments(vm, assignments));
        }
        self.run_debug_trap(vm)?;
        self.substitution_status.set(0);
        for assignment in assignments {
            let name = Str::from(&*assignment.name.text);
            let old = vm.word_variable(&name);
            let value = self
                .assigned_value(vm, assignment, old)
                .map_err(|error| error.at(vm.locate(assignment.name.span)))?;
            if let Value::Str(text) = &value {
                self.trace_plainly(vm, || format!("{name}={}", quote_word(text)));
            }
            if !self.layers().any(|layer| layer.takes_assignment(vm, &name, &value)) {
                vm.assign_shell(&name, value)?;
            }
        }
        Ok(self.substitution_status.get())
    }

    /// What the variable holds after the assignment, given what it held before.
    pub fn assigned_value(
        &self,
        vm: &mut Vm,
        assignment: &Assignment,
        old: Option<Value>,
    ) -> Result<Value> {
        let word = match &assignment.value {
            AssignedValue::Word(word) => word,
            AssignedValue::Array(items) => {
                let start = match old {
                    Some(Value::BashAssoc(_)) if !assignment.append => {
                        Value::BashAssoc(Dict::default())
                    }
                    Some(array @ (Value::BashArray(_) | Value::BashAssoc(_)))
                        if assignment.append =>
                    {
                        array
                    }
                    Some(other) if assignment.append => {
                        return Err(Error::fatal(format!(
                            "Can't append an array to a {}",
                            other.type_name()
                        )));
                    }
                    _ => Value::BashArray(List::default()),
                };
                return self.fill_array(vm, start, items);
            }
        };
        let text = self.string(vm, word)?;
        match (&assignment.index, old) {
            (Some(index), old) => {
                let array = old.unwrap_or_else(|| Value::BashArray(List::default()));
                self.set_element(vm, &array, index, text, assignment.append).map(|()| array)
            }
            (None, Some(Value::Str(old))) if assignment.append => old.concat(&text).map(Value::Str),
            (None, Some(other)) if assignment.append => Err(Error::fatal(format!(
                "Can't append a string to a {}; use setvar",
                other.type_name()
            ))),
            (None, _) => Ok(text.into()),
        }
    }

    fn fill_array(
        &self,
        vm: &mut Vm,
        array: Value,
        items: &[(Option<Word>, Word)],
    ) -> Result<Value> {
        for (key, word) in items {
            match (key, &array) {
                (Some(key), _) => {
                    let text = self.string(vm, word)?;
                    self.set_element(vm, &array, key, text, false)?;
                }
                (None, Value::BashArray(list)) => self
                    .fields(vm, word)?
                    .into_iter()
                    .try_for_each(|field| list.push(field.into()))?,
                (None, _) => {
                    return Err(Error::fatal(
                        "An item of an associative array is written [key]=value",
                    ));
                }
            }
        }
        Ok(array)
    }

    fn set_element(
        &self,
        vm: &mut Vm,
        array: &Value,
        index: &Word,
        text: Str,
        append: bool,
    ) -> Result<()> {
        let joined = |old: Option<Value>| match old {
            Some(Value::Str(old)) if append => old.concat(&text),
            _ => Ok(text.clone()),
        };
        match array {
            Value::BashAssoc(dict) => {
                let key = self.string(vm, index)?;
                dict.set(&key, joined(dict.get(&key))?);
            }
            Value::BashArray(list) => {
                let index = arithmetic::of_word(self, vm, index)?;
                let at = usize::try_from(if index < 0 { index + list.len() as i64 } else { index });
                let at = at.map_err(|_| Error::fatal(format!("Index {index} is out of range")))?;
                if at > list.len() {
                    return Err(Error::fatal(format!(
                        "Index {index} would leave a gap, and arrays can't have gaps; use a Dict"
                    )));
                }
                let item = joined(list.get(at))?.into();
                if at == list.len() {
                    limits::push(&mut list.items_mut(), item)?
                } else {
                    list.items_mut()[at] = item
                }
            }
            other => {
                return Err(Error::fatal(format!(
                    "Can't assign to an item of a {}; use setvar",
                    other.type_name()
                )));
            }
        }
        Ok(())
    }
}

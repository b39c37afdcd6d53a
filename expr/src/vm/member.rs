//! `.`, `->`, `=>` and `[]` on values that are more than data.

use std::rc::Rc;

use syntax::ast::Access;

use super::advice::unset_in_environment;
use super::window::Window;
use super::{Vm, fast};
use crate::bytecode::{Member, Reader, Register, Storage};
use crate::{Bound, Builtin, Error, Obj, Reach, Result, Str, Value, ops};

/// A member, and whether a call of it takes the object first.
struct Found {
    value: Value,
    takes_receiver: bool,
}

impl Found {
    fn method(value: Value) -> Found {
        Found { value, takes_receiver: true }
    }

    fn bind(self, receiver: &Value) -> Value {
        if self.takes_receiver {
            Value::Bound(Rc::new(Bound { receiver: receiver.clone(), function: self.value }))
        } else {
            self.value
        }
    }
}

impl Vm {
    /// The builtin methods that `.` reaches on a value, or those that `->` does.
    pub fn methods(&self, value: &Value, mutating: bool) -> impl Iterator<Item = &'static Builtin> {
        let type_name = value.type_name();
        self.prelude.functions(if mutating {
            Reach::Mutator(type_name)
        } else {
            Reach::Method(type_name)
        })
    }

    fn method(&self, value: &Value, access: Access, name: &Str) -> Option<&'static Builtin> {
        self.methods(value, access == Access::Mutating).find(|method| *name == *method.name)
    }

    #[inline(always)]
    pub(super) fn cached_method(&self, value: &Value, member: &Member) -> Option<&'static Builtin> {
        member.cache.get(value).unwrap_or_else(|| self.cache_method(value, member))
    }

    #[cold]
    fn cache_method(&self, value: &Value, member: &Member) -> Option<&'static Builtin> {
        let method = self.method(value, member.access, &member.name);
        member.cache.set(value, method, method.and_then(|method| self.prelude.quick(method)));
        method
    }

    /// Calls a builtin method. For any other member it puts the function in front of the arguments
    /// that it takes, and says whether the receiver, which follows `free`, is one of them.
    #[inline(never)]
    pub(super) unsafe fn call_member(
        &mut self,
        r: Window,
        dst: Register,
        free: Register,
        count: u32,
        member: &Member,
    ) -> Result<Option<bool>> {
        let receiver = free.plus(1);
        let method = self.cached_method(r.get(receiver), member);
        if let Some(method) = method.filter(|method| method.takes_in_place(count as usize + 1)) {
            return self
                .builtin_to(r, dst, method, r.run(receiver, count + 1), true)
                .map(|()| None);
        }
        let found = self.member(r.get(receiver), member, method)?;
        r.set(if found.takes_receiver { free } else { receiver }, found.value);
        Ok(Some(found.takes_receiver))
    }

    pub(super) unsafe fn bound_member(
        &mut self,
        receiver: &Value,
        member: &Member,
    ) -> Result<Value> {
        let method = self.cached_method(receiver, member);
        Ok(self.member(receiver, member, method)?.bind(receiver))
    }

    pub(super) fn bound_mutator(&mut self, receiver: &Value, member: &Member) -> Result<Value> {
        // SAFETY: only `=>` looks at a register.
        unsafe { self.bound_member(receiver, member) }
    }

    unsafe fn member(
        &mut self,
        receiver: &Value,
        member: &Member,
        method: Option<&'static Builtin>,
    ) -> Result<Found> {
        let name = &member.name;
        match (member.access, receiver) {
            _ if let Some(method) = method => Ok(Found::method(Value::Builtin(method))),
            (Access::Chain, _) => self.chained(member).map(Found::method),
            (Access::Dot, _) => self.field(receiver, name),
            (Access::Mutating, Value::Obj(obj)) => match obj.inherited(&member.inherited.name) {
                Some(function) if function.is_callable() => Ok(Found::method(function)),
                _ => Err(self.no_member(receiver, member.access, name)),
            },
            (Access::Mutating, _) => Err(self.no_member(receiver, member.access, name)),
        }
    }

    /// The function of `value => name`.
    unsafe fn chained(&mut self, member: &Member) -> Result<Value> {
        let cached = match &member.storage {
            Storage::Register(register) => Some(self.stack.top().window.get(*register).clone()),
            Storage::Outer { hops, index } => self.stack.top().outer_slot(*hops, *index).cloned(),
            Storage::Global(global) => fast::global(global, true).cloned(),
            Storage::Named => None,
        };
        let function = match (cached.filter(Value::is_defined), &member.storage) {
            (Some(function), _) => function,
            (None, Storage::Global(global)) => self.read_global(Reader::Expression, global)?,
            (None, _) => self.read(Reader::Expression, &member.name)?,
        };
        if !function.is_callable() {
            return Err(Error::new(format!(
                "=> needs a method or a func, but '{}' is of type {}; {}",
                member.name,
                function.type_name(),
                syntax::advice::LAMBDA
            )));
        }
        Ok(function)
    }

    fn field(&mut self, receiver: &Value, name: &Str) -> Result<Found> {
        let (value, takes_receiver) = match receiver {
            Value::Dict(dict) => {
                (dict.get(name).or_else(|| self.unprinted_entry(dict, name)), false)
            }
            Value::Obj(obj) => match obj.properties.get(name) {
                Some(Value::Builtin(builtin)) if builtin.is_property => {
                    (Some(self.run_builtin(builtin, &[], None)?), false)
                }
                None => {
                    let inherited = obj.inherited(name);
                    let is_method = matches!(inherited, Some(Value::Func(_) | Value::Builtin(_)));
                    (inherited, is_method)
                }
                own => (own, false),
            },
            _ => (self.method(receiver, Access::Dot, name).map(Value::Builtin), true),
        };
        value
            .map(|value| Found { value, takes_receiver })
            .ok_or_else(|| self.no_member(receiver, Access::Dot, name))
    }

    /// `receiver.name`
    pub(super) fn attribute(&mut self, receiver: &Value, name: &Str) -> Result<Value> {
        Ok(self.field(receiver, name)?.bind(receiver))
    }

    /// The names that `.` reaches on a value, or those that `->` does.
    pub fn member_names(&self, value: &Value, mutating: bool) -> Vec<Str> {
        let keys = |obj: &Obj| obj.properties.map().keys().cloned().collect::<Vec<_>>();
        match value {
            Value::Dict(dict) if !mutating => dict.map().keys().cloned().collect(),
            Value::Obj(obj) if mutating => obj
                .chain()
                .skip(1)
                .flat_map(keys)
                .filter_map(|key| Some(key.strip_prefix(b"M/")?.into()))
                .collect(),
            Value::Obj(obj) => {
                obj.chain().flat_map(keys).filter(|key| !key.starts_with(b"M/")).collect()
            }
            _ => self.methods(value, mutating).map(|method| method.name.into()).collect(),
        }
    }

    /// `container?.[key]`, or if `is_name`, `container?.key`.
    pub(super) fn probe(&mut self, container: &Value, key: &Value, is_name: bool) -> Result<Value> {
        match (container, key) {
            (Value::Obj(obj), Value::Str(name)) if is_name => match obj.lookup(name) {
                Some(_) => self.attribute(container, name),
                None => Ok(Value::Null),
            },
            (Value::Obj(obj), Value::Str(name)) if obj.is_environment() => {
                Ok(obj.lookup(name).into())
            }
            (Value::Obj(_), _) => self.index(container, key),
            (Value::Dict(dict), Value::Str(key)) => Ok(dict.get(key).into()),
            (Value::Stream(stream), Value::Str(_) | Value::Int(_)) if stream.is_for_list() => {
                Ok(ops::index_stream(self, stream, key)?.ok().into())
            }
            (_, Value::Str(_) | Value::Int(_)) => Ok(ops::index(container, key).ok().into()),
            _ => self.index(container, key),
        }
    }

    /// `container[key]`
    pub(super) fn index(&mut self, container: &Value, key: &Value) -> Result<Value> {
        match container {
            Value::Obj(obj) if let Some(method) = obj.inherited(&"__index__".into()) => {
                self.call(&method, &[container.clone(), key.clone()])
            }
            Value::Obj(obj) if let (true, Value::Str(name)) = (obj.is_environment(), key) => {
                obj.lookup(name).ok_or_else(|| unset_in_environment(name, "?.[name]"))
            }
            Value::Dict(dict) if let Value::Str(key) = key => dict
                .get(key)
                .or_else(|| self.unprinted_entry(dict, key))
                .ok_or_else(|| ops::no_key(key, &self.missing_key_hint(dict, key, false))),
            Value::Stream(stream) if stream.is_for_list() => ops::index_stream(self, stream, key)?,
            _ => ops::index(container, key),
        }
    }
}

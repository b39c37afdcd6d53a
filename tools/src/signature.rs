//! One description of what a builtin function, a func or a proc takes.

use expr::builtin::ParamKind;
use syntax::ast::{Definition, DefinitionKind, ParamGroup};

use crate::catalog::Function;

pub struct Signature {
    /// As a call names it, such as `std.length`.
    pub name: String,
    pub is_proc: bool,
    pub params: Vec<Param>,
    /// A positional parameter may be given by its name.
    pub takes_any_by_name: bool,
}

pub struct Param {
    pub name: String,
    pub group: Group,
    pub is_rest: bool,
    /// As it is written.
    pub default: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Words,
    Positional,
    Named,
    Block,
}

impl Signature {
    /// Without the receiver of a method.
    pub fn of_function(function: Function) -> Signature {
        let params = function.builtin.params.iter().skip(function.takes_receiver().into());
        let mut params: Vec<_> = params
            .map(|param| Param {
                name: param.name.into(),
                group: if param.kind == ParamKind::Named {
                    Group::Named
                } else {
                    Group::Positional
                },
                is_rest: param.kind == ParamKind::Rest,
                default: param.default.map(String::from),
            })
            .collect();
        params.sort_by_key(|param| param.group);
        let mut name = function.builtin.signature(function.reach);
        name.truncate(name.find('(').unwrap_or(name.len()));
        Signature { name, is_proc: false, params, takes_any_by_name: true }
    }

    /// None for a proc that takes anything. `text` is the source that it is defined in.
    pub fn of_definition(name: &str, definition: &Definition, text: &[u8]) -> Option<Signature> {
        let signature = definition.signature.as_ref()?;
        let param = |group, param: &syntax::ast::Param| Param {
            name: param.name.text.to_string(),
            group,
            is_rest: false,
            default: param
                .default
                .as_ref()
                .map(|default| String::from_utf8_lossy(&text[default.span.range()]).into()),
        };
        let mut params = Vec::new();
        let groups = [&signature.words, &signature.positional, &signature.named];
        for (group, ParamGroup { params: fixed, rest }) in
            [Group::Words, Group::Positional, Group::Named].into_iter().zip(groups)
        {
            params.extend(fixed.iter().map(|each| param(group, each)));
            params.extend(rest.iter().map(|rest| Param {
                name: rest.text.to_string(),
                group,
                is_rest: true,
                default: None,
            }));
        }
        params.extend(signature.block.iter().map(|block| param(Group::Block, block)));
        let is_proc = definition.kind == DefinitionKind::Proc;
        Some(Signature { name: name.into(), is_proc, params, takes_any_by_name: false })
    }

    pub fn fixed(&self, group: Group) -> impl Iterator<Item = &Param> {
        self.params.iter().filter(move |param| param.group == group && !param.is_rest)
    }

    pub fn has_rest(&self, group: Group) -> bool {
        self.params.iter().any(|param| param.group == group && param.is_rest)
    }

    /// Those that a call may name.
    pub fn nameable(&self) -> impl Iterator<Item = &Param> {
        let positional = self.fixed(Group::Positional).filter(|_| self.takes_any_by_name);
        positional.chain(self.fixed(Group::Named))
    }

    /// Such as `f(a, b=1; n=2)`, with the range of each parameter in it.
    pub fn label(&self) -> (String, Vec<std::ops::Range<usize>>) {
        let mut label = format!("{}{}(", self.name, if self.is_proc { " " } else { "" });
        let mut group = if self.is_proc { Group::Words } else { Group::Positional };
        let mut ranges = Vec::new();
        for param in &self.params {
            match param.group as usize - group as usize {
                0 if !ranges.is_empty() => label += ", ",
                passed => label += &"; ".repeat(passed),
            }
            group = param.group;
            let start = label.len();
            label += if param.is_rest { "..." } else { "" };
            label += &param.name;
            label.extend(param.default.iter().flat_map(|default| ["=", default]));
            ranges.push(start..label.len());
        }
        (label + ")", ranges)
    }
}

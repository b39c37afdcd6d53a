//! How much of a value some code reads, so that a reader of data can leave the rest unbuilt.

mod analysis;
mod flow;

use std::rc::Rc;

pub(crate) use analysis::{Analysis, records_call};

use crate::Str;

/// A value of another type than its need expects is needed whole.
#[derive(Clone, Default)]
pub enum Need {
    #[default]
    All,
    /// Only its type, unless it is a scalar.
    Type,
    /// These entries of a Dict.
    Fields(Rc<[Field]>),
    /// This much of each item of a List.
    Items {
        each: Rc<Need>,
        /// The List is read once, in order, by code that takes a Stream as well.
        is_one_pass: bool,
    },
}

#[derive(Clone)]
pub struct Field {
    pub name: Str,
    pub need: Need,
    /// Without it the code may fail, and the error tells of the other keys.
    pub is_required: bool,
}

/// What can be told of a query before it runs.
#[derive(Default)]
pub struct Plan {
    pub input: Need,
    /// The items of its result are rows that all have the same columns.
    pub gives_table: bool,
    /// They do if that holds for the input.
    pub keeps_table: bool,
    /// Run on the parts of its input's List, it gives the parts of its result.
    pub is_piecewise: bool,
}

impl Need {
    fn items(each: Need, is_one_pass: bool) -> Need {
        Need::Items { each: Rc::new(each), is_one_pass }
    }

    fn field(name: &[u8], need: Need, is_required: bool) -> Need {
        Need::Fields([Field { name: name.into(), need, is_required }].into())
    }

    /// That of each item, if the value is a List.
    pub fn item(&self) -> Need {
        match self {
            Need::Items { each, .. } => Need::clone(each),
            Need::Type => Need::Type,
            _ => Need::All,
        }
    }

    /// If nothing is read but one List: the keys that lead to it, and its need.
    pub fn streamed(&self) -> Option<(Vec<Str>, &Need)> {
        let (mut path, mut need) = (Vec::new(), self);
        loop {
            match need {
                Need::Items { .. } => return Some((path, need)),
                Need::Fields(fields) if let [only] = &**fields => {
                    path.push(only.name.clone());
                    need = &only.need;
                }
                _ => return None,
            }
        }
    }

    /// The same for code that may run several times, and so needs a List and not a Stream.
    pub fn repeated(&self) -> Need {
        match self {
            Need::Items { each, .. } => Need::Items { each: each.clone(), is_one_pass: false },
            Need::Fields(fields) => {
                let repeated = |it: &Field| Field { need: it.need.repeated(), ..it.clone() };
                Need::Fields(fields.iter().map(repeated).collect())
            }
            _ => self.clone(),
        }
    }

    /// What two uses of a value need between them.
    fn and(&self, other: &Need) -> Need {
        match (self, other) {
            (Need::Type, need) | (need, Need::Type) => need.repeated(),
            (Need::Items { each, .. }, Need::Items { each: other, .. }) => {
                Need::items(each.and(other), false)
            }
            (Need::Fields(fields), Need::Fields(others)) => {
                let mut all = fields.to_vec();
                for other in others.iter() {
                    match all.iter_mut().find(|it| it.name == other.name) {
                        Some(same) => {
                            same.need = same.need.and(&other.need);
                            same.is_required |= other.is_required;
                        }
                        None => all.push(other.clone()),
                    }
                }
                Need::Fields(all.into())
            }
            _ => Need::All,
        }
    }

    /// What lies more than `depth` levels down is needed whole, so nothing here recurses far.
    fn to_depth(&self, depth: usize) -> Need {
        match (self, depth.checked_sub(1)) {
            (Need::Items { each, is_one_pass }, Some(depth)) => {
                Need::items(each.to_depth(depth), *is_one_pass)
            }
            (Need::Fields(fields), Some(depth)) => {
                let cut = |it: &Field| Field { need: it.need.to_depth(depth), ..it.clone() };
                Need::Fields(fields.iter().map(cut).collect())
            }
            (Need::Type, _) => Need::Type,
            _ => Need::All,
        }
    }
}

use crate::{Dict, List};
pub(crate) fn note_allocation(_bytes: usize) {}
pub(crate) fn watch_list(_list: &List) {}
pub(crate) fn watch_dict(_dict: &Dict) {}
pub(crate) fn drop_nested<T>(_contents: T) {}

//! Changes the text of a file as little as a new value needs, in any format.
//!
//! A format's patcher finds where the members of a container lie. [`plan`] pairs them with the new
//! value's, and [`arrange`] removes, moves and adds their text, calling the patcher back for each
//! member that stays or is new. Nothing here knows a format.

mod align;
pub mod arrange;
pub mod compare;
pub mod editor;
pub mod flat;
pub mod lines;
pub mod plan;
mod removal;
pub mod renames;
pub mod wrapped;

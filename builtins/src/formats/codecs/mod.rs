//! One module a format. Each uses the codec interface, and none knows another.

pub mod env;
pub mod ini;
pub mod json;
pub mod plain;
pub mod properties;
pub mod table;
pub mod toml;
pub mod urlencoded;
pub mod xml;
pub mod yaml;

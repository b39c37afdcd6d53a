//! One module a format. Each uses the codec interface, and none knows another.

#[cfg(feature = "formats")]
pub mod env;
#[cfg(feature = "formats")]
pub mod ini;
pub mod json;
pub mod plain;
#[cfg(feature = "formats")]
pub mod properties;
#[cfg(feature = "formats")]
pub mod table;
#[cfg(feature = "formats")]
pub mod toml;
#[cfg(feature = "formats")]
pub mod urlencoded;
#[cfg(feature = "formats")]
pub mod xml;
#[cfg(feature = "formats")]
pub mod yaml;

//! Plain JSON, from `serde_json` straight into values.

use std::fmt;

use expr::Value;
use serde_core::de::{
    DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};

use super::builder::Builder;

/// The value that `text` starts with, and its length. None for anything that `serde_json` refuses,
/// or may have read inexactly.
pub(super) fn decode(text: &str, builder: &mut Builder) -> Option<(Value, usize)> {
    let mut reader = serde_json::Deserializer::from_str(text);
    ValueSeed(builder).deserialize(&mut reader).ok()?;
    Some((builder.pop_item()?, reader.into_iter::<IgnoredAny>().byte_offset()))
}

fn refused<E: Error>() -> E {
    E::custom("left to the full decoder")
}

/// Leaves its value in the builder. Returning it through serde's layers would copy it at each.
struct ValueSeed<'a>(&'a mut Builder);

impl ValueSeed<'_> {
    #[inline(always)]
    fn give<E: Error>(self, value: Value) -> Result<(), E> {
        self.0.push_item(value).map_err(|_| refused())
    }
}

impl<'de> DeserializeSeed<'de> for ValueSeed<'_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ValueSeed<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.give(Value::Null)
    }

    fn visit_bool<E: Error>(self, truth: bool) -> Result<(), E> {
        self.give(Value::Bool(truth))
    }

    fn visit_i64<E: Error>(self, int: i64) -> Result<(), E> {
        self.give(Value::Int(int))
    }

    fn visit_u64<E: Error>(self, int: u64) -> Result<(), E> {
        self.visit_i64(int.try_into().map_err(|_| refused())?)
    }

    fn visit_f64<E: Error>(self, float: f64) -> Result<(), E> {
        // `-0`, and integers beyond 64 bits, arrive here looking like Floats.
        let may_be_integer =
            float.to_bits() == (-0f64).to_bits() || float.abs() >= -(i64::MIN as f64);
        if may_be_integer { Err(refused()) } else { self.give(Value::Float(float)) }
    }

    #[inline]
    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.give(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let opened = self.0.open();
        while items.next_element_seed(ValueSeed(self.0))?.is_some() {}
        let list = self.0.close_list(opened);
        self.give(list)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let opened = self.0.open();
        while entries.next_key_seed(KeySeed(self.0))?.is_some() {
            entries.next_value_seed(ValueSeed(self.0))?;
        }
        let dict = self.0.close_dict(opened);
        self.give(dict)
    }
}

struct KeySeed<'a>(&'a mut Builder);

impl<'de> DeserializeSeed<'de> for KeySeed<'_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_str(self)
    }
}

impl Visitor<'_> for KeySeed<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a key")
    }

    #[inline]
    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        self.0.push_key(text.as_bytes());
        Ok(())
    }
}

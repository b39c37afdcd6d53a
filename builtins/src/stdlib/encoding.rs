//! UTF-8, base64 and hashes.

use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, PAD};
use expr::builtin::FromArgument;
use expr::{Error, List, Reach, Result, Topic, Value, builtin, limits};
use sha2::Digest;

use super::data::Whole;
use crate::core::hash::{self, hex};
use crate::pretty;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Encodings and hashes",
    reach: Reach::Member("std"),
    functions: &[
        ENCODE_UTF8,
        DECODE_UTF8,
        BASE64,
        BASE64_DECODE_BYTES,
        BASE64_DECODE,
        MD5,
        SHA1,
        SHA256,
        SHA512,
        SHA3,
    ],
};

const ENGINE: GeneralPurpose =
    GeneralPurpose::new(&base64::alphabet::STANDARD, PAD.with_decode_allow_trailing_bits(true));

fn to_bytes(param: &'static str, numbers: &List) -> Result<Vec<u8>> {
    let to_byte = |(index, item): (usize, Value)| {
        Whole::from_argument(&item).and_then(|whole| whole.0.try_into().ok()).ok_or_else(|| {
            let got = pretty::brief(&item);
            Error::argument(param, format_args!("should hold 0 to 255, got {got} at index {index}"))
        })
    };
    numbers.iter().enumerate().map(to_byte).collect()
}

fn from_base64(text: &[u8]) -> Result<Vec<u8>> {
    ENGINE.decode(text).map_err(|why| Error::argument("str", format_args!("is not base64: {why}")))
}

/// The List of a Str's bytes.
///
///     std.encodeUTF8('é')  # => [195, 169]
#[builtin("encodeUTF8")]
fn encode_utf8(str: &[u8]) -> Result<List> {
    limits::check_items(str.len())?;
    Ok(str.iter().map(|&byte| i64::from(byte)).collect())
}

/// The Str of a List of bytes, with U+FFFD for each one that is not UTF-8.
///
///     std.decodeUTF8([195, 169])  # => 'é'
#[builtin("decodeUTF8")]
fn decode_utf8(arr: &List) -> Result<String> {
    let mut text = String::new();
    for chunk in to_bytes("arr", arr)?.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|_| char::REPLACEMENT_CHARACTER));
    }
    Ok(text)
}

/// Base64 of a List of bytes, or of a Str with a byte for each code point.
///
/// For the base64 of UTF-8 text, pass it through `std.encodeUTF8()` first.
///
///     std.base64('user:pw')  # => 'dXNlcjpwdw=='
///     std.base64(std.encodeUTF8('λ'))  # => 'zrs='
#[builtin]
fn base64(input: &Value) -> Result<String> {
    let too_high = |_| Error::argument("input", "has a code point above 255; use std.encodeUTF8()");
    let bytes = match Shape::of(input) {
        Shape::List(numbers) => to_bytes("input", numbers)?,
        Shape::Str(text) => match text.to_str() {
            Some(text) => {
                text.chars().map(u8::try_from).collect::<Result<_, _>>().map_err(too_high)?
            }
            None => text.to_vec(),
        },
        _ => return Err(Error::argument_type("input", "a Str or a List", input)),
    };
    limits::check_bytes(bytes.len().div_ceil(3) * 4)?;
    Ok(ENGINE.encode(bytes))
}

/// The List of bytes that base64 text stands for.
///
///     std.base64DecodeBytes('zrs=')  # => [206, 187]
#[builtin]
fn base64_decode_bytes(str: &[u8]) -> Result<List> {
    encode_utf8(&from_base64(str)?)
}

/// Decodes base64 into a Str with a code point for each byte.
///
///     std.base64Decode('dXNlcjpwdw==')  # => 'user:pw'
#[builtin]
fn base64_decode(str: &[u8]) -> Result<String> {
    let text: String = from_base64(str)?.into_iter().map(char::from).collect();
    limits::check_bytes(text.len())?;
    Ok(text)
}

/// The MD5 hash, in hex.
///
///     std.md5('')  # => 'd41d8cd98f00b204e9800998ecf8427e'
#[builtin]
fn md5(s: &[u8]) -> String {
    hex(&md5::Md5::digest(s))
}

/// The SHA-1 hash, in hex.
///
///     std.sha1('')  # => 'da39a3ee5e6b4b0d3255bfef95601890afd80709'
#[builtin]
fn sha1(s: &[u8]) -> String {
    hex(&sha1_smol::Sha1::from(s).digest().bytes())
}

/// The SHA-256 hash, in hex.
///
///     std.sha256('')[:16]  # => 'e3b0c44298fc1c14'
#[builtin]
fn sha256(s: &[u8]) -> String {
    hash::sha256(s)
}

/// The SHA-512 hash, in hex.
///
///     std.sha512('')[:16]  # => 'cf83e1357eefb8bd'
#[builtin]
fn sha512(s: &[u8]) -> String {
    hex(&sha2::Sha512::digest(s))
}

/// The SHA3-512 hash, in hex.
///
///     std.sha3('')[:16]  # => 'a69f73cca23a9ac5'
#[builtin]
fn sha3(s: &[u8]) -> String {
    hex(&sha3::Sha3_512::digest(s))
}

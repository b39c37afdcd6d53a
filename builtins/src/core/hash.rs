//! Hashes.

use expr::{Error, Reach, Result, Topic, builtin};
use sha2::Digest;

pub(super) static HASHING: Topic = super::topic("Hashing", Reach::Expression, &[SHA1DC, SHA256]);

/// Lower-case hexadecimal.
pub fn hex(digest: &[u8]) -> String {
    let nibbles = digest.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)).collect()
}

/// Gives the SHA-1 of a Str in hex. Like Git, it fails on data that is part of a collision attack.
///
///     sha1dc('abc')  # => 'a9993e364706816aba3e25717850c26c9cd0d89d'
#[builtin]
fn sha1dc(data: &[u8]) -> Result<String> {
    let outcome = sha1_checked::Sha1::try_digest(data);
    if outcome.has_collision() {
        return Err(Error::argument("data", "is part of a SHA-1 collision attack"));
    }
    Ok(hex(outcome.hash()))
}

/// Gives the SHA-256 of a Str in hex.
///
///     sha256('abc')  # => 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'
#[builtin]
pub fn sha256(data: &[u8]) -> String {
    hex(&sha2::Sha256::digest(data))
}

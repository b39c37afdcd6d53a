//! JSON text in the colours that `=` uses.

use super::flat::colour;

/// Colours the keys and scalars of valid JSON.
pub fn colour_json(mut json: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(2 * json.len());
    while let Some(first) = json.first() {
        let word = || json.iter().take_while(|byte| !b",]} \n".contains(byte)).count();
        let (length, colour) = match first {
            b'"' => {
                let length = string_length(json);
                (length, if json.get(length) == Some(&b':') { colour::KEY } else { colour::STR })
            }
            b'n' => (word(), colour::NULL),
            b't' | b'f' => (word(), colour::BOOL),
            b'-' | b'0'..=b'9' => (word(), colour::INT),
            _ => (1, ""),
        };
        let (token, rest) = json.split_at(length);
        let reset = if colour.is_empty() { "" } else { colour::RESET };
        [colour.as_bytes(), token, reset.as_bytes()].iter().for_each(|part| out.extend(*part));
        json = rest;
    }
    out
}

fn string_length(json: &[u8]) -> usize {
    let mut at = 1;
    while json.get(at).is_some_and(|&byte| byte != b'"') {
        at += if json[at] == b'\\' { 2 } else { 1 };
    }
    json.len().min(at + 1)
}

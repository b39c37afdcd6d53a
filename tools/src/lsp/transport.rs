//! Reads messages, and gets past malformed ones.
//!
//! `lsp_server::Connection` ends at the first of those, and runs threads, which the shell's
//! allocator does not allow. So only its messages are used.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const LENGTH_HEADER: &[u8] = b"content-length:";

/// Why a message can't be handled.
pub struct Refusal {
    pub code: ErrorCode,
    pub message: String,
}

impl Refusal {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Refusal {
        Refusal { code, message: message.into() }
    }
}

/// The next message that is well formed. Each other one is answered with an error.
pub fn next_message(
    input: &mut dyn BufRead,
    output: &mut dyn Write,
) -> io::Result<Option<Message>> {
    while let Some(mut body) = next_body(input)? {
        replace_lone_surrogates(&mut body);
        let (id, code, problem) = match serde_json::from_slice::<Value>(&body) {
            Err(error) => {
                (Value::Null, ErrorCode::ParseError, format!("The message is not JSON: {error}"))
            }
            Ok(value) => {
                let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned();
                let is_object = value.is_object();
                match serde_json::from_value(value) {
                    Ok(Message::Notification(_)) if id.is_some() => {}
                    Ok(message) if is_object => return Ok(Some(message)),
                    _ => {}
                }
                let problem =
                    "A request needs a method, and an id that is a string or a 32-bit integer";
                (id.into(), ErrorCode::InvalidRequest, problem.into())
            }
        };
        // A `Response` can't have a null id.
        let error =
            json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": problem}})
                .to_string();
        write!(output, "Content-Length: {}\r\n\r\n{error}", error.len())?;
        output.flush()?;
    }
    Ok(None)
}

/// An editor's buffer may hold half of a UTF-16 pair, which no `String` can. U+FFFD takes as many
/// columns in every encoding.
fn replace_lone_surrogates(body: &mut [u8]) {
    let unit = |text: &[u8]| match text {
        [b'\\', b'u', digits @ ..] => {
            u16::from_str_radix(str::from_utf8(digits.get(..4)?).ok()?, 16).ok()
        }
        _ => None,
    };
    let mut at = 0;
    while let Some(rest) = body.get_mut(at..).filter(|rest| !rest.is_empty()) {
        at += match (unit(rest), rest.get(6..).and_then(unit), &*rest) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000), _) => 12,
            (Some(0xd800..0xe000), ..) => (rest[..6].copy_from_slice(br"\ufffd"), 6).1,
            (.., [0xed, 0xa0..0xc0, 0x80..0xc0, ..]) => {
                (rest[..3].copy_from_slice("\u{fffd}".as_bytes()), 3).1
            }
            (.., [b'\\', ..]) => 2,
            _ => 1,
        };
    }
}

/// The header is looked for anywhere in a line, since the body of a message that had no length
/// comes right before it.
fn next_body(input: &mut dyn BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut line, mut length) = (Vec::new(), None);
    let length = loop {
        line.clear();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        line.make_ascii_lowercase();
        match (memchr::memmem::rfind(&line, LENGTH_HEADER), length) {
            (Some(start), _) => {
                let digits = str::from_utf8(line[start + LENGTH_HEADER.len()..].trim_ascii());
                length = digits.ok().and_then(|digits| digits.parse::<u32>().ok());
            }
            (None, Some(length)) if line.trim_ascii().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length.into()).read_to_end(&mut body)?;
    Ok((body.len() == length as usize).then_some(body))
}

//! Finds where a value of a stream ends while its text is still arriving, in one pass.

#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Nothing,
    Word,
    String(u8),
    LineComment,
    BlockComment,
}

/// It knows only enough of the grammar to stop at the end of a value, or soon after a fault, so
/// that one broken line does not make a reader hold the rest of a file.
#[derive(Default)]
pub(super) struct Boundary {
    scanned: usize,
    depth: usize,
    within: Within,
    is_after_value: bool,
}

fn is_in_word(byte: u8) -> bool {
    !byte.is_ascii_whitespace() && !b"[]{},:\"/#".contains(&byte)
}

impl Boundary {
    pub fn is_started(&self) -> bool {
        self.scanned > 0
    }

    /// Whether `text` holds a whole value, or a fault. Each call is given the text of the last, and more.
    pub fn is_reached(&mut self, text: &[u8]) -> bool {
        while self.scanned < text.len() {
            let rest = &text[self.scanned..];
            let within = self.within;
            match within {
                Within::Nothing => {
                    self.within = match rest {
                        [b'/'] | [b'b' | b'u' | b'j'] => return false,
                        [b'/', b'/', ..] | [b'#', ..] => Within::LineComment,
                        [b'/', b'*', ..] => Within::BlockComment,
                        [b'[' | b'{' | b'"', ..] if self.is_after_value => return true,
                        [quote @ (b'"' | b'\''), ..] => Within::String(*quote),
                        [b'b' | b'u' | b'j', b'"' | b'\'', ..] => Within::Nothing,
                        [byte, ..] if is_in_word(*byte) => Within::Word,
                        _ if self.ends_at_mark(rest[0]) => return true,
                        _ => Within::Nothing,
                    };
                    self.scanned += 1 + usize::from(self.within == Within::BlockComment);
                }
                Within::Word if is_in_word(rest[0]) => self.scanned += 1,
                Within::Word if self.end_scalar() => return true,
                Within::Word => {}
                Within::String(quote) => {
                    let is_special = |&byte: &u8| byte == quote || byte == b'\\' || byte == b'\n';
                    let length = rest.iter().position(is_special).unwrap_or(rest.len());
                    self.scanned += length;
                    match rest[length..] {
                        [] | [b'\\'] => return false,
                        [b'\\', ..] => self.scanned += 2,
                        [b'\n', ..] => return true,
                        _ if self.end_scalar() => return true,
                        _ => self.scanned += 1,
                    }
                }
                Within::LineComment | Within::BlockComment => {
                    match (self.within, rest) {
                        (Within::BlockComment, [b'*']) => return false,
                        (Within::BlockComment, [b'*', b'/', ..]) => {
                            self.scanned += 1;
                            self.within = Within::Nothing;
                        }
                        (Within::LineComment, [b'\n' | b'\r', ..]) => self.within = Within::Nothing,
                        _ => {}
                    }
                    self.scanned += 1;
                }
            }
        }
        false
    }

    /// Takes white space or punctuation.
    fn ends_at_mark(&mut self, byte: u8) -> bool {
        match byte {
            _ if byte.is_ascii_whitespace() => return false,
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.is_after_value = matches!(byte, b']' | b'}');
        self.depth == 0
    }

    /// Tells whether the scalar was the whole value.
    fn end_scalar(&mut self) -> bool {
        (self.within, self.is_after_value) = (Within::Nothing, true);
        self.depth == 0
    }
}

//! What each piece does: the blanks that it wants, and the level that it opens or closes.

use syntax::TokenClass;

use super::pieces::{Form, Kind, Piece};

/// What a piece wants on one side. Where two meet, the greater decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// A space if there was one: in a command, that is what separates words.
    Kept,
    Space,
    Tight,
}

/// What a level of nesting holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Commands in braces or parentheses.
    Commands,
    /// Commands after `then`, `else` or `do`.
    Clause,
    /// The arms of `case ... in`, and the commands of one.
    Arms,
    Arm,
    Words,
    Expression,
    Index,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nesting {
    Same,
    /// Opens a level that is indented from this line.
    Opens(Level),
    /// Opens one that is indented from the first line of its command.
    OpensBody(Level),
    Closes,
    /// `else`
    Reopens,
    /// `;;`, which is indented as the commands that it ends.
    Ends,
}

#[derive(Clone, Copy)]
pub struct Role {
    pub before: Gap,
    pub after: Gap,
    pub nesting: Nesting,
    /// An operator or a bracket after it applies to it.
    pub ends_operand: bool,
    /// It is one of a lambda's bars.
    pub is_bar: bool,
}

/// What stands around a piece.
pub struct Setting<'a> {
    pub level: Level,
    /// The innermost command under way at this level, and whether the piece starts it.
    pub command: Option<(Form, bool)>,
    pub previous: Option<(Piece<'a>, Role)>,
    pub in_lambda_params: bool,
}

const fn role(before: Gap, after: Gap, nesting: Nesting) -> Role {
    Role { before, after, nesting, ends_operand: false, is_bar: false }
}

const fn operand(role: Role) -> Role {
    Role { ends_operand: true, ..role }
}

const WORD: Role = role(Gap::Kept, Gap::Kept, Nesting::Same);
const SPACED: Role = role(Gap::Space, Gap::Space, Nesting::Same);
const TIGHT: Role = role(Gap::Tight, Gap::Tight, Nesting::Same);
const PREFIX: Role = role(Gap::Space, Gap::Tight, Nesting::Same);
const SEPARATOR: Role = role(Gap::Tight, Gap::Space, Nesting::Same);
const CLOSER: Role = operand(role(Gap::Tight, Gap::Kept, Nesting::Closes));

const fn opener(before: Gap, level: Level) -> Role {
    role(before, Gap::Tight, Nesting::Opens(level))
}

impl Setting<'_> {
    pub fn role_of(&self, piece: Piece) -> Role {
        let is_operator = piece.kind == Kind::Token(TokenClass::Operator);
        let is_statement = matches!(self.command, Some((Form::Statement, _)));
        match (self.level, piece.text) {
            (_, b"$(" | b"@(" | b"^(" | b"<(" | b">(") if is_operator => {
                opener(Gap::Kept, Level::Commands)
            }
            (_, b"$[" | b"@[" | b"^[") if is_operator => opener(Gap::Kept, Level::Expression),
            (Level::Words, _) if is_operator => word_list_operator(piece.text),
            (Level::Words, _) => WORD,
            (Level::Expression | Level::Index, _) => self.in_expression(piece),
            _ if is_statement => self.in_expression(piece),
            _ if is_operator => self.command_operator(piece),
            _ => self.in_command(piece),
        }
    }

    fn follows(&self, class: TokenClass, texts: &[&str]) -> bool {
        self.previous.is_some_and(|(piece, _)| {
            piece.kind == Kind::Token(class)
                && (texts.is_empty() || texts.iter().any(|text| text.as_bytes() == piece.text))
        })
    }

    fn in_command(&self, piece: Piece) -> Role {
        use {Gap::*, Nesting::*};
        match (piece.kind, piece.text) {
            (Kind::Token(TokenClass::Keyword), keyword) => match (keyword, self.command) {
                (b"then" | b"do", _) => role(Space, Space, OpensBody(Level::Clause)),
                (b"in", Some((Form::Case, _))) => role(Space, Space, OpensBody(Level::Arms)),
                // With braces, the `if` is still under way at this level.
                (b"else", None) => role(Space, Space, Reopens),
                (b"elif" | b"fi" | b"done" | b"esac", None) => role(Space, Space, Closes),
                _ => SPACED,
            },
            (Kind::Token(TokenClass::Redirect), [.., b'<' | b'>', b'&']) => PREFIX,
            (Kind::Token(TokenClass::Redirect), [.., b'<', b'<', b'<']) => SPACED,
            (Kind::Token(TokenClass::Redirect), [.., b'<', b'<'] | [.., b'-']) => PREFIX,
            (Kind::Token(TokenClass::Redirect), _) => SPACED,
            _ => WORD,
        }
    }

    fn command_operator(&self, piece: Piece) -> Role {
        use {Gap::*, Nesting::*};
        let follows_name = self.follows(TokenClass::Definition, &[]);
        match (piece.text, self.command) {
            (b"(", _) if self.level == Level::Arms => PREFIX,
            (b")", _) if self.level == Level::Arms => role(Tight, Space, Opens(Level::Arm)),
            (b"(", Some((Form::Subshell, true))) => opener(Space, Level::Commands),
            (b"(", Some((Form::Func, _))) => opener(Tight, Level::Expression),
            (b"(", _) if self.follows(TokenClass::Operator, &["="]) => opener(Kept, Level::Words),
            (b"(", _) => opener(Space, Level::Expression),
            (b"[", Some((Form::Func, _))) => opener(Tight, Level::Expression),
            (b"[", _) => opener(Kept, Level::Expression),
            (b")", _) => CLOSER,
            ([b'(', .., b')'], _) if follows_name => SEPARATOR,
            (b"{", _) => role(Space, Space, OpensBody(Level::Commands)),
            (b"}", _) => role(Space, Space, Closes),
            (b";" | b",", _) => SEPARATOR,
            (b";;" | b";&" | b";;&", _) => role(Space, Space, Ends),
            (b"|" | b"|&" | b"||" | b"&&" | b"&" | b"=>", _) => SPACED,
            _ => WORD,
        }
    }

    fn in_expression(&self, piece: Piece) -> Role {
        use {Gap::*, Nesting::*};
        let after_operand = self.previous.is_some_and(|(_, role)| role.ends_operand);
        let is_bracketed = matches!(self.level, Level::Expression | Level::Index);
        let applied = if after_operand { Tight } else { Space };
        match piece.kind {
            Kind::Token(TokenClass::Operator) => {}
            Kind::Token(TokenClass::Keyword | TokenClass::Edit) => return SPACED,
            Kind::Token(TokenClass::Label) if self.follows(TokenClass::Operator, &[".", "?."]) => {
                return operand(SEPARATOR);
            }
            _ => return operand(SPACED),
        }
        match piece.text {
            b"(" => opener(applied, Level::Expression),
            b"[" if after_operand => opener(Tight, Level::Index),
            b"[" | b"{" => opener(Space, Level::Expression),
            b":|" => role(Space, Space, Opens(Level::Words)),
            b"%(" => opener(Space, Level::Words),
            b")" | b"]" | b"}" | b"]=" => CLOSER,
            b":" if self.level == Level::Index => TIGHT,
            b";" if self.follows(TokenClass::Operator, &[";"]) => SPACED,
            b"," | b";" | b":" => SEPARATOR,
            b"=" if is_bracketed => TIGHT,
            // Alone, either is the item.
            b"." | b"?." => operand(role(applied, Space, Same)),
            b"->" => TIGHT,
            b"|" if self.in_lambda_params => Role { is_bar: true, ..SEPARATOR },
            b"|" if !after_operand => Role { is_bar: true, ..PREFIX },
            _ if after_operand => SPACED,
            _ => PREFIX,
        }
    }
}

fn word_list_operator(text: &[u8]) -> Role {
    match text {
        b"|" => Role { before: Gap::Space, ..CLOSER },
        b"[" => opener(Gap::Kept, Level::Expression),
        _ => CLOSER,
    }
}

/// Whether two pieces would be read as something else with nothing between them.
pub fn would_fuse(left: Piece, right: Piece, right_role: Role) -> bool {
    let (Some(&last), Some(&first)) = (left.text.last(), right.text.first()) else { return false };
    match (left.kind, last, first) {
        (Kind::Token(TokenClass::Number), _, b'.') => true,
        (Kind::Token(TokenClass::Operator), b'-' | b'+' | b'~' | b'.', _) if first == last => {
            left.text != b"..."
        }
        (Kind::Token(TokenClass::Operator), b':', b'|') => true,
        (Kind::Token(TokenClass::Operator), b'(', b'(') => {
            right_role.nesting == Nesting::Opens(Level::Commands) || left.text.len() > 1
        }
        (Kind::Token(TokenClass::Redirect), b'<', b'-')
        | (Kind::Token(TokenClass::Redirect), _, b'<' | b'>') => true,
        (
            Kind::Token(TokenClass::Definition),
            b'?' | b'*' | b'+' | b'@' | b'!' | b',' | b'=' | b'$',
            b'(',
        ) => true,
        _ => false,
    }
}

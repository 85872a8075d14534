//! The tokens that both spellings come down to.

mod rust;
mod text;

pub use rust::from_rust;
pub use text::from_text;

use crate::error::{Place, Result};

/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 256;
/// The most tokens in a system.
pub const MAX_TOKENS: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Name,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    /// `√` or `∛`.
    Root,
    Caret,
    /// Stands before the one token or bracket that a run of superscripts becomes.
    Raised,
    Prime,
    Dot,
    /// `::`.
    Path,
    Comma,
    Semicolon,
    /// Stands before the type of a `const`.
    Colon,
    Equals,
    /// `..` or `..=`.
    Range,
    /// `<`, `<=`, `==`, `!=`, `>=` or `>`.
    Comparison,
    And,
    Or,
    Not,
    If,
    Else,
    /// `(` or `[`.
    Open,
    Close,
    /// `{`.
    Begin,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// The plain spelling: `-` for `−`, `^` for `**`.
    pub text: String,
    pub place: Place,
    /// Whether it is the first on its line. Only the string form has lines.
    pub starts_line: bool,
    /// How many tokens come before it.
    pub position: usize,
}

impl Token {
    pub fn ends_operand(&self) -> bool {
        matches!(
            self.kind,
            Kind::Number | Kind::Name | Kind::Prime | Kind::Close | Kind::End
        )
    }
}

/// Where a non-empty run of tokens stands.
pub fn place_of(tokens: &[Token]) -> Place {
    tokens[0].place.to(tokens[tokens.len() - 1].place)
}

/// The length of the bracket or block that starts `tokens`, with all that it holds.
pub fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let last = tokens.iter().position(|token| {
        match token.kind {
            Kind::Open | Kind::Begin => depth += 1,
            Kind::Close | Kind::End => depth -= 1,
            _ => {}
        }
        depth <= 0
    });
    last.map_or(tokens.len(), |last| last + 1)
}

/// A run of tokens as people write it, with the middle left out if it is long.
pub fn spell(tokens: &[Token]) -> String {
    const HALF: usize = 14;
    if tokens.len() > 2 * HALF + 4 {
        let (head, tail) = (&tokens[..HALF], &tokens[tokens.len() - HALF..]);
        return format!("{} … {}", spell(head).trim_end(), spell(tail));
    }
    let mut text = String::new();
    let mut after_operand = false;
    for token in tokens {
        match token.kind {
            Kind::Plus | Kind::Minus if after_operand => text += &format!(" {} ", token.text),
            Kind::Percent | Kind::Comparison | Kind::And | Kind::Or | Kind::Else | Kind::Begin => {
                text = format!("{} {} ", text.trim_end(), token.text);
            }
            Kind::Name if after_operand && token.text == "in" => text += " in ",
            Kind::Comma | Kind::If => text += &format!("{} ", token.text),
            Kind::End => text += " }",
            _ => text += &token.text,
        }
        after_operand = token.ends_operand() && !text.ends_with(' ');
    }
    text
}

/// Collects tokens, and checks what is the same in both spellings.
#[derive(Default)]
struct Lexer {
    tokens: Vec<Token>,
    /// The positions in `tokens` of the brackets that are still open.
    open: Vec<usize>,
    at_line_start: bool,
}

impl Lexer {
    fn push(&mut self, kind: Kind, text: impl Into<String>, place: Place) -> Result<()> {
        let text = text.into();
        if self.tokens.len() == MAX_TOKENS {
            return Err(place.error(format!(
                "a system may have at most {MAX_TOKENS} tokens; name repeated parts with `let`"
            )));
        }
        let kind = match (kind, text.as_str()) {
            (Kind::Name, "if") => Kind::If,
            (Kind::Name, "else") => Kind::Else,
            _ => kind,
        };
        match kind {
            Kind::Open | Kind::Begin if self.open.len() == MAX_DEPTH => {
                return Err(too_deep(place));
            }
            Kind::Open | Kind::Begin => self.open.push(self.tokens.len()),
            Kind::Close | Kind::End => {
                let opener = self.open.pop().map(|at| self.tokens[at].text.as_str());
                if !matches!(
                    (opener, text.as_str()),
                    (Some("("), ")") | (Some("["), "]") | (Some("{"), "}")
                ) {
                    return Err(
                        place.error(format!("this `{text}` has no opening bracket to match"))
                    );
                }
            }
            Kind::Name if text == "match" => {
                return Err(place.error("there is no `match`; write `if … { … } else { … }`"));
            }
            _ => {}
        }
        let starts_line = std::mem::take(&mut self.at_line_start);
        self.tokens.push(Token {
            kind,
            text,
            place,
            starts_line,
            position: self.tokens.len(),
        });
        Ok(())
    }

    /// Takes one sign. `next` follows it without a space; the result says whether that went too.
    fn sign(&mut self, sign: char, next: Option<char>, place: Place) -> Result<bool> {
        let pair = match (sign, next) {
            ('*', Some('*')) => Some((Kind::Caret, "^".into())),
            (':', Some(':')) => Some((Kind::Path, "::".into())),
            ('.', Some('.')) => Some((Kind::Range, "..".into())),
            ('&', Some('&')) => Some((Kind::And, "&&".into())),
            ('|', Some('|')) => Some((Kind::Or, "||".into())),
            ('=' | '!' | '<' | '>', Some('=')) => Some((Kind::Comparison, format!("{sign}="))),
            _ => None,
        };
        if let Some((kind, text)) = pair {
            return self.push(kind, text, place).map(|()| true);
        }
        let last = self.behind(1).map(|token| token.kind);
        let kind = match (sign, next) {
            ('≤', _) => return self.push(Kind::Comparison, "<=", place).map(|()| false),
            ('≥', _) => return self.push(Kind::Comparison, ">=", place).map(|()| false),
            ('≠', _) => return self.push(Kind::Comparison, "!=", place).map(|()| false),
            ('=', _) if self.behind(1).is_some_and(|token| token.text == "..") => {
                self.tokens.pop();
                return self.push(Kind::Range, "..=", place).map(|()| false);
            }
            // On numbers, MATLAB's `.^`, `.*` and `./` are the plain operators.
            ('.', Some('^' | '*' | '/')) => return Ok(false),
            // Where no operand can precede it, this is MATLAB's comment.
            ('%', _)
                if last.is_some_and(|kind| kind != Kind::Semicolon)
                    && !(self.at_line_start && self.open.is_empty()) =>
            {
                Kind::Percent
            }
            (':', _) if self.behind(2).is_some_and(|token| token.text == "const") => Kind::Colon,
            ('<' | '>', _) => Kind::Comparison,
            ('!', _) => Kind::Not,
            ('√' | '∛', _) => Kind::Root,
            ('{', _) => Kind::Begin,
            ('}', _) => Kind::End,
            ('+', _) => Kind::Plus,
            ('-', _) => Kind::Minus,
            ('*', _) => Kind::Star,
            ('/', _) => Kind::Slash,
            ('^', _) => Kind::Caret,
            ('\'', _) => Kind::Prime,
            ('.', _) => Kind::Dot,
            (',', _) => Kind::Comma,
            (';', _) => Kind::Semicolon,
            ('=', _) => Kind::Equals,
            ('(' | '[', _) => Kind::Open,
            (')' | ']', _) => Kind::Close,
            _ => return Err(place.error(foreign(sign))),
        };
        self.push(kind, sign, place).map(|()| false)
    }

    /// Takes the name, if any, that is joined to a number. A Rust type, as in `1f64`, means nothing.
    fn suffix(&mut self, suffix: String, place: Place) -> Result<()> {
        match suffix.as_str() {
            "" | "f64" | "f32" | "i32" | "i64" | "u32" | "u64" | "usize" => Ok(()),
            _ => self.push(Kind::Name, suffix, place),
        }
    }

    /// The token that lies `count` back from the next.
    fn behind(&self, count: usize) -> Option<&Token> {
        self.tokens.get(self.tokens.len().checked_sub(count)?)
    }

    fn finish(self) -> Result<Vec<Token>> {
        match self.open.last().map(|&at| &self.tokens[at]) {
            Some(open) => Err(open
                .place
                .error(format!("this `{}` is never closed", open.text))),
            None => Ok(self.tokens),
        }
    }
}

pub fn too_deep(place: Place) -> crate::error::Error {
    place.error(format!(
        "an expression may nest at most {MAX_DEPTH} deep; name its inner parts with `let`"
    ))
}

/// What to say about a character that the language does not use.
fn foreign(character: char) -> String {
    let mend = match character {
        '|' => "; write `abs(x)` for a size, and join conditions with `||`",
        '%' => "; a comment starts with `//`",
        '&' => "; join conditions with `&&`",
        '∧' | '∨' | '¬' | '~' => "; write conditions with `&&`, `||`, `!` and `!=`",
        '⩽' | '⩾' | '≦' | '≧' => "; write `<=` or `>=`",
        '?' => "; write `if … { … } else { … }`",
        '∑' => "; write `sum(j in 0..N, …)`",
        '∂' => "; write a derivative as `dx/dt`",
        ':' => "; define with `=` alone, and give no type",
        '½' | '⅓' | '⅔' | '¼' | '¾' => "; write a fraction as `1/2`",
        '°' => "; angles are in radians, so multiply by `pi/180`",
        '"' | '”' | '`' | '´' | '‘' => "; write a prime as `'`",
        _ => "",
    };
    let code = u32::from(character);
    match character {
        _ if character.is_ascii_graphic() => format!("unexpected character `{character}`{mend}"),
        _ => format!(
            "unexpected character `{}` (U+{code:04X}){mend}",
            character.escape_debug()
        ),
    }
}

/// How many characters at the start of `text` make up a decimal number.
fn number_length(text: &[char]) -> usize {
    let at = |i: usize| text.get(i).map_or(' ', |&c| text::plain(c));
    let digits = |from: usize| {
        (from..)
            .find(|&i| !matches!(at(i), '0'..='9' | '_'))
            .unwrap_or(from)
    };
    let exponent = |from: usize| {
        let first = from + 1 + usize::from(matches!(at(from + 1), '+' | '-'));
        (matches!(at(from), 'e' | 'E') && at(first).is_ascii_digit()).then(|| digits(first))
    };
    let mut end = digits(0);
    // In `2.sin()` the dot starts a call, and in `0..N` a range.
    let starts_other = at(end + 1).is_alphabetic() || at(end + 1) == '.';
    if at(end) == '.' && (!starts_other || exponent(end + 1).is_some()) {
        end = digits(end + 1);
    }
    exponent(end).unwrap_or(end)
}

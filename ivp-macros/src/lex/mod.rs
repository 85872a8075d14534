//! The tokens that both spellings come down to.

mod rust;
mod text;

pub use rust::from_rust;
pub use text::{ends_line, from_text};

use crate::error::{Place, Result};
use crate::function::{SOLVE_IN_PIECES, not_smooth};

/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 256;
/// The most tokens in a system.
const MAX_TOKENS: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Name,
    Plus,
    Minus,
    Star,
    Slash,
    Caret,
    /// Stands before the one token or bracket that a run of superscripts becomes.
    Raised,
    Prime,
    Dot,
    /// `::`.
    Path,
    Comma,
    Semicolon,
    Equals,
    Open,
    Close,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// The plain spelling: `-` for `−`, `^` for `**`.
    pub text: String,
    pub place: Place,
    /// Whether it is the first on its line. Only the string form has lines.
    pub starts_line: bool,
}

impl Token {
    pub fn ends_operand(&self) -> bool {
        matches!(
            self.kind,
            Kind::Number | Kind::Name | Kind::Prime | Kind::Close
        )
    }
}

/// Where a non-empty run of tokens stands.
pub fn place_of(tokens: &[Token]) -> Place {
    tokens[0].place.to(tokens[tokens.len() - 1].place)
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
            Kind::Comma => text += ", ",
            _ => text += &token.text,
        }
        after_operand = token.ends_operand();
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
        match kind {
            Kind::Open if self.open.len() == MAX_DEPTH => return Err(too_deep(place)),
            Kind::Open => self.open.push(self.tokens.len()),
            Kind::Close => {
                let opener = self.open.pop().map(|at| self.tokens[at].text.as_str());
                if !matches!((opener, text.as_str()), (Some("("), ")") | (Some("["), "]")) {
                    return Err(
                        place.error(format!("this `{text}` has no opening bracket to match"))
                    );
                }
            }
            Kind::Name if matches!(text.as_str(), "if" | "else" | "match") => {
                return Err(place.error(not_smooth(&format!("`{text}`"), SOLVE_IN_PIECES)));
            }
            _ => {}
        }
        let starts_line = std::mem::take(&mut self.at_line_start);
        self.tokens.push(Token {
            kind,
            text,
            place,
            starts_line,
        });
        Ok(())
    }

    /// Takes one sign. `next` follows it without a space; the result says whether that went too.
    fn sign(&mut self, sign: char, next: Option<char>, place: Place) -> Result<bool> {
        let kind = match (sign, next) {
            ('*', Some('*')) => return self.push(Kind::Caret, "^", place).map(|()| true),
            (':', Some(':')) => return self.push(Kind::Path, "::", place).map(|()| true),
            ('=' | '!', Some('=')) | ('<' | '>' | '≤' | '≥' | '≠', _) => {
                let after_derivative = sign == '=' && self.statement_lacks_equals();
                return Err(place.error(if after_derivative {
                    "an equation takes a single `=`".into()
                } else {
                    not_smooth("a comparison", SOLVE_IN_PIECES)
                }));
            }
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

    fn statement_lacks_equals(&self) -> bool {
        for token in self.tokens.iter().rev() {
            if token.kind == Kind::Equals {
                return false;
            }
            if token.kind == Kind::Semicolon || token.starts_line {
                break;
            }
        }
        true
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
        '|' => return not_smooth("`|`", "write `x` or `-x` if the sign is known"),
        '%' => return not_smooth("the remainder `%`", "a comment starts with `//`"),
        '√' => "; write `sqrt(…)`",
        '∛' => "; write `cbrt(…)`",
        '∂' => "; write a derivative as `dx/dt`",
        '{' | '}' => "; group with `(` and `)`",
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
    let at = |i: usize| text.get(i).copied().unwrap_or(' ');
    let digits = |from: usize| {
        (from..)
            .find(|&i| !matches!(at(i), '0'..='9' | '_'))
            .unwrap_or(from)
    };
    let exponent = |from: usize| {
        let first = from + 1 + usize::from(matches!(at(from + 1), '+' | '-' | '−'));
        (matches!(at(from), 'e' | 'E') && at(first).is_ascii_digit()).then(|| digits(first))
    };
    let mut end = digits(0);
    // In `2.sin()` the dot starts a call.
    if at(end) == '.' && (!at(end + 1).is_alphabetic() || exponent(end + 1).is_some()) {
        end = digits(end + 1);
    }
    exponent(end).unwrap_or(end)
}

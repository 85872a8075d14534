//! The ways to write a derivative: `x''`, `ẍ`, `d2x/dt2`, `d²x/dt²` and `d^2x/dt^2`, each with any indices.

use crate::error::Result;
use crate::lex::{Kind, Token, group_length, place_of};
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

pub struct Derivative<'a> {
    pub variable: String,
    pub order: usize,
    /// What follows `/d`. Primes and dots name no time variable.
    pub time: Option<&'a str>,
    /// Whether the denominator has the numerator's order.
    balanced: bool,
    /// Where the indices stand in `tokens`, with their brackets.
    pub indices: Range<usize>,
    pub tokens: &'a [Token],
}

impl<'a> Derivative<'a> {
    /// Reads one with primes or a fraction from the start of `tokens`.
    pub fn read(tokens: &'a [Token]) -> Option<Self> {
        let name = text(tokens, 0, Kind::Name)?;
        let primes = |from: usize| {
            tokens[from..]
                .iter()
                .take_while(|token| token.kind == Kind::Prime)
                .count()
        };
        let indices = indices(tokens, 1 + primes(1));
        let end = indices.end + primes(indices.end);
        match end - 1 - indices.len() {
            0 => Self::quotient(tokens),
            order => Some(Self {
                variable: name.into(),
                order,
                time: None,
                balanced: true,
                indices,
                tokens: &tokens[..end],
            }),
        }
    }

    /// Reads one with dots. They stand on a single letter, which may have a subscript, so that a
    /// word such as `öl` is not taken for one.
    pub fn dotted(tokens: &'a [Token]) -> Option<Self> {
        let mut characters = text(tokens, 0, Kind::Name)?.nfd();
        let letter = characters.next()?;
        let order = match characters.next()? {
            '\u{307}' => 1,
            '\u{308}' => 2,
            '\u{20db}' => 3,
            '\u{20dc}' => 4,
            _ => return None,
        };
        let subscript: String = characters.collect();
        let indices = indices(tokens, 1);
        (subscript.starts_with('_') || subscript.bytes().all(|b| b.is_ascii_digit())).then(|| {
            Self {
                variable: format!("{letter}{subscript}").nfc().collect(),
                order,
                time: None,
                balanced: true,
                tokens: &tokens[..indices.end],
                indices,
            }
        })
    }

    fn quotient(tokens: &'a [Token]) -> Option<Self> {
        let joined = tokens[0].text.strip_prefix('d')?;
        let mut variable = joined.trim_start_matches(|c: char| c.is_ascii_digit());
        let mut order = &joined[..joined.len() - variable.len()];
        let mut at = 1;
        if let Some(raised) = exponent(tokens, at).filter(|_| joined.is_empty()) {
            (order, at) = (raised, at + 2);
        }
        // The name may stand apart, as in `d $x/dt` inside `macro_rules!`.
        if variable.is_empty() {
            (variable, at) = (text(tokens, at, Kind::Name)?, at + 1);
        }
        let indices = indices(tokens, at);
        let argument = argument(&tokens[indices.end..]);
        at = indices.end + argument.map_or(0, |_| ARGUMENT);
        text(tokens, at, Kind::Slash)?;
        let joined = text(tokens, at + 1, Kind::Name)?.strip_prefix('d')?;
        let time = joined.trim_end_matches(|c: char| c.is_ascii_digit());
        let mut below = &joined[time.len()..];
        at += 2;
        if let Some(raised) = exponent(tokens, at).filter(|_| below.is_empty() && !order.is_empty())
        {
            (below, at) = (raised, at + 2);
        }
        let count = |digits: &str| match digits {
            "" => 1,
            _ => digits.parse().unwrap_or(usize::MAX),
        };
        let is_of_time = argument.is_none_or(|argument| argument == time);
        (!time.is_empty() && count(order) > 0 && is_of_time).then(|| Self {
            variable: variable.into(),
            order: count(order),
            time: Some(time),
            balanced: count(order) == count(below),
            indices,
            tokens: &tokens[..at],
        })
    }

    pub fn check_orders(&self) -> Result<()> {
        if self.balanced {
            return Ok(());
        }
        let (x, t) = (&self.variable, self.time.unwrap_or("t"));
        let n = self.order.max(2);
        Err(place_of(self.tokens).error(format!(
            "the orders above and below the line differ; write `d{x}/d{t}` or `d{n}{x}/d{t}{n}`"
        )))
    }
}

/// The run of square brackets that starts at `start`.
pub fn indices(tokens: &[Token], start: usize) -> Range<usize> {
    let mut end = start;
    while text(tokens, end, Kind::Open) == Some("[") {
        end += group_length(&tokens[end..]);
    }
    start..end
}

/// The number of tokens in `(t)`.
pub const ARGUMENT: usize = 3;

/// The name in a leading `(t)`.
pub fn argument(tokens: &[Token]) -> Option<&str> {
    text(tokens, 0, Kind::Open).filter(|&open| open == "(")?;
    text(tokens, 2, Kind::Close).and(text(tokens, 1, Kind::Name))
}

fn text(tokens: &[Token], at: usize, kind: Kind) -> Option<&str> {
    let token = tokens.get(at).filter(|token| token.kind == kind);
    token.map(|token| token.text.as_str())
}

fn exponent(tokens: &[Token], at: usize) -> Option<&str> {
    text(tokens, at, Kind::Caret).or(text(tokens, at, Kind::Raised))?;
    text(tokens, at + 1, Kind::Number).filter(|digits| digits.bytes().all(|b| b.is_ascii_digit()))
}

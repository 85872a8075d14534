//! The ways to write a derivative: `x''`, `d2x/dt2`, `d²x/dt²` and `d^2x/dt^2`.

use crate::error::Result;
use crate::lex::{Kind, Token, place_of};

pub struct Derivative<'a> {
    pub variable: &'a str,
    pub order: usize,
    /// What follows `/d`. Primes name no time variable.
    pub time: Option<&'a str>,
    /// Whether the denominator has the numerator's order.
    balanced: bool,
    pub tokens: &'a [Token],
}

impl<'a> Derivative<'a> {
    /// Reads one from the start of `tokens`.
    pub fn read(tokens: &'a [Token]) -> Option<Self> {
        let name = text(tokens, 0, Kind::Name)?;
        match tokens[1..]
            .iter()
            .take_while(|token| token.kind == Kind::Prime)
            .count()
        {
            0 => Self::quotient(tokens),
            order => Some(Self {
                variable: name,
                order,
                time: None,
                balanced: true,
                tokens: &tokens[..=order],
            }),
        }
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
        (!time.is_empty() && count(order) > 0).then(|| Self {
            variable,
            order: count(order),
            time: Some(time),
            balanced: count(order) == count(below),
            tokens: &tokens[..at],
        })
    }

    pub fn check_orders(&self) -> Result<()> {
        if self.balanced {
            return Ok(());
        }
        let (x, t) = (self.variable, self.time.unwrap_or("t"));
        let n = self.order.max(2);
        Err(place_of(self.tokens).error(format!(
            "the orders above and below the line differ; write `d{x}/d{t}` or `d{n}{x}/d{t}{n}`"
        )))
    }
}

fn text(tokens: &[Token], at: usize, kind: Kind) -> Option<&str> {
    let token = tokens.get(at).filter(|token| token.kind == kind);
    token.map(|token| token.text.as_str())
}

fn exponent(tokens: &[Token], at: usize) -> Option<&str> {
    text(tokens, at, Kind::Caret).or(text(tokens, at, Kind::Raised))?;
    text(tokens, at + 1, Kind::Number).filter(|digits| digits.bytes().all(|b| b.is_ascii_digit()))
}

//! The string form, which takes text as people paste it.

use super::{Kind, Lexer, Token, number_length};
use crate::error::{Place, Result};
use crate::text::{Text, ends_line};
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

const FRACTION_SLASH: char = '⁄';

pub fn from_text(text: &Text) -> Result<Vec<Token>> {
    let mut lexer = Lexer::default();
    let mut start = 0;
    while start < text.characters.len() {
        let place = |from, to| Place::text(text.piece_at(start).span, start + from, start + to);
        start += lexer.piece(&text.characters[start..], place)?;
    }
    lexer.finish()
}

impl Lexer {
    /// Reads one token, space or comment from the start of `rest`, and returns its length.
    fn piece(&mut self, rest: &[char], place: impl Fn(usize, usize) -> Place) -> Result<usize> {
        let run = |test: fn(char) -> bool| rest.iter().take_while(|&&c| test(c)).count();
        let (first, next) = (rest[0], rest.get(1).copied());
        if first.is_whitespace() || is_invisible(first) {
            self.at_line_start |= ends_line(first);
            return Ok(1);
        }
        if first == '#' || rest.starts_with(&['/', '/']) {
            return Ok(run(|c| !ends_line(c)));
        }
        if rest.starts_with(&['/', '*']) {
            let end = rest[2..].windows(2).position(|pair| pair == ['*', '/']);
            let end = end.ok_or_else(|| place(0, 2).error("this comment is never closed"))?;
            self.at_line_start |= self.behind(1).is_some_and(Token::ends_operand)
                && rest[..end + 2].iter().any(|&c| ends_line(c));
            return Ok(end + 4);
        }
        // In `p.0` the dot selects a field; in `.5` it starts a number.
        let selects = self.tokens.last().is_some_and(Token::ends_operand);
        let starts_fraction = first == '.' && !selects && next.is_some_and(|c| c.is_ascii_digit());
        if first.is_ascii_digit() || starts_fraction {
            return self.number(rest, place);
        }
        if first == FRACTION_SLASH && self.ends_in_exponent() {
            return Err(place(0, 1).error(
                "the fraction slash `⁄` may divide the exponent or the power; write `x^(a/b)` or `(x^a)/b`",
            ));
        }
        if let length @ 1.. = name_length(rest) {
            self.push(Kind::Name, name(&rest[..length]), place(0, length))?;
            return Ok(length);
        }
        if let length @ 1.. = run(|c| lowered(c).is_some()) {
            self.superscript(&rest[..length], place(0, length))?;
            return Ok(length);
        }
        let copies = match first {
            '″' => 2,
            '‴' => 3,
            _ => 1,
        };
        let mut took_next = false;
        for _ in 0..copies {
            // Only a typed `**` is a power; `··` is a slip.
            let next = next.filter(|_| first.is_ascii());
            took_next = self.sign(plain(first), next, place(0, 1))?;
        }
        Ok(1 + usize::from(took_next))
    }

    /// Reads the number that starts `rest`, with any name that is joined to it.
    fn number(&mut self, rest: &[char], place: impl Fn(usize, usize) -> Place) -> Result<usize> {
        let mut end = number_length(rest);
        let number: String = rest[..end].iter().map(|&c| plain(c)).collect();
        if number.contains("._") {
            let message = "a digit must follow the decimal point; remove the `_`";
            return Err(place(0, end).error(message));
        }
        // The sign and the digits that follow at once, if both numbers are whole.
        let after = rest.get(end + 1..).unwrap_or_default();
        let digits = after.iter().take_while(|c| c.is_ascii_digit()).count();
        let joins = digits > 0
            && number_length(after) == digits
            && number.bytes().all(|b| b.is_ascii_digit());
        let second = String::from_iter(&after[..digits]);
        match joins.then(|| rest[end]) {
            // Unicode makes one fraction of the digits on both sides.
            Some(FRACTION_SLASH) => {
                end += 1 + digits;
                let kinds = [
                    Kind::Open,
                    Kind::Number,
                    Kind::Slash,
                    Kind::Number,
                    Kind::Close,
                ];
                for (kind, text) in kinds.into_iter().zip(["(", &number, "/", &second, ")"]) {
                    self.push(kind, text, place(0, end))?;
                }
            }
            Some(dot @ ('·' | '⋅' | '∙'))
                if (dot == '·' || number == "0") && !is_power_of_ten(after) =>
            {
                return Err(place(0, end + 1 + digits).error(format!(
                    "`{dot}` between digits may be a decimal point or a product; write `{number}.{second}` or `{number}*{second}`"
                )));
            }
            _ => self.push(Kind::Number, number, place(0, end))?,
        }
        let suffix = name_length(&rest[end..]);
        self.suffix(name(&rest[end..end + suffix]), place(end, end + suffix))?;
        Ok(end + suffix)
    }

    /// Whether the last token is an exponent without brackets.
    fn ends_in_exponent(&self) -> bool {
        let mut before = self.tokens.iter().rev().skip(1).map(|token| token.kind);
        let before = before.find(|kind| !matches!(kind, Kind::Plus | Kind::Minus));
        matches!(before, Some(Kind::Caret | Kind::Raised))
    }

    /// Reads `²` as `^2` and `⁻¹` as `^(-1)`.
    fn superscript(&mut self, raised: &[char], place: Place) -> Result<()> {
        let mut exponent: Vec<char> = raised.iter().filter_map(|&c| lowered(c)).collect();
        if exponent != ['n'] && !exponent.iter().all(char::is_ascii_digit) {
            exponent.insert(0, '(');
            exponent.push(')');
        }
        self.push(Kind::Raised, "^", place)?;
        for part in exponent.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
            match part[0] {
                '0'..='9' => self.push(Kind::Number, String::from_iter(part), place)?,
                'n' => self.push(Kind::Name, "n", place)?,
                sign => _ = self.sign(sign, None, place)?,
            }
        }
        Ok(())
    }
}

/// Whether `text` starts as `10^3`, `10**3` and `10³` do.
fn is_power_of_ten(text: &[char]) -> bool {
    match text {
        ['1', '0', '^', ..] | ['1', '0', '*', '*', ..] => true,
        ['1', '0', raised, ..] => lowered(*raised).is_some(),
        _ => false,
    }
}

/// Byte-order marks, zero-width spaces and joiners, and marks of writing direction.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{2061}'
    )
}

/// The ASCII sign that a typeset one stands for.
pub fn plain(character: char) -> char {
    match character {
        '−' | '–' | '‐' | '‑' => '-',
        '·' | '×' | '⋅' | '∙' | '∗' | '\u{2062}' => '*',
        '÷' | '∕' | '⁄' => '/',
        '′' | '″' | '‴' | '’' | 'ʹ' | 'ʼ' => '\'',
        _ => character,
    }
}

/// The ordinary form of a superscript.
fn lowered(character: char) -> Option<char> {
    let pairs = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿ".chars().zip("0123456789+-()n".chars());
    let mut pairs = pairs.take_while(|_| !character.is_ascii());
    pairs.find(|pair| pair.0 == character).map(|pair| pair.1)
}

fn subscript_digit(character: char) -> Option<char> {
    char::from_digit(u32::from(character).checked_sub(u32::from('₀'))?, 10)
}

fn name_length(text: &[char]) -> usize {
    // Unicode counts some signs, such as `·` and `ⁿ`, as letters.
    let is_letter = |c: char| plain(c) == c && lowered(c).is_none() && !is_invisible(c);
    let continues =
        |&&c: &&char| is_letter(c) && (is_xid_continue(c) || subscript_digit(c).is_some());
    match text.first() {
        Some(&first) if first == '_' || is_xid_start(first) => {
            text.iter().take_while(continues).count()
        }
        _ => 0,
    }
}

/// A name as rustc would see it, with `x₁` read as `x1`.
fn name(text: &[char]) -> String {
    text.iter()
        .map(|&c| subscript_digit(c).unwrap_or(c))
        .nfc()
        .collect()
}

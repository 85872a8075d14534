//! Mistakes in the input, and how they are shown.

use proc_macro2::{Delimiter, Group, Span, TokenStream};
use quote::quote_spanned;

pub type Result<T> = std::result::Result<T, Error>;

/// A stretch of the input.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The first and last token. In the string form both are the whole literal.
    spans: [Span; 2],
    /// In the string form, the positions of the first character and of the one after the last.
    characters: Option<[usize; 2]>,
}

impl Place {
    pub fn token(span: Span) -> Self {
        Self {
            spans: [span; 2],
            characters: None,
        }
    }

    pub fn text(literal: Span, start: usize, end: usize) -> Self {
        Self {
            spans: [literal; 2],
            characters: Some([start, end]),
        }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        let both = self.characters.zip(last.characters);
        Self {
            spans: [self.spans[0], last.spans[1]],
            characters: both.map(|(first, last)| [first[0], last[1]]),
        }
    }

    pub fn span(self) -> Span {
        self.spans[0]
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error(Box::new((self, message.into())))
    }
}

/// One sentence about one place. It is boxed to keep the parser's stack frames small.
#[derive(Debug)]
pub struct Error(Box<(Place, String)>);

impl Error {
    /// The sentence, and for the string form the guilty line of `text`.
    pub fn message(&self, text: Option<&str>) -> String {
        let (place, message) = &*self.0;
        match text.zip(place.characters) {
            Some((text, range)) => format!("{message}\n{}", excerpt(text, range)),
            None => message.clone(),
        }
    }

    /// A call of `compile_error!`, which rustc blames on all that lies between its first and last token.
    pub fn to_tokens(&self, text: Option<&str>) -> TokenStream {
        let [first, last] = self.0.0.spans;
        let message = self.message(text);
        let mut argument = Group::new(Delimiter::Brace, quote_spanned!(last=> #message));
        argument.set_span(last);
        quote_spanned!(first=> ::core::compile_error! #argument)
    }
}

/// The line that holds `start`, cut to fit a screen, with carets beneath it.
fn excerpt(text: &str, [start, end]: [usize; 2]) -> String {
    use unicode_width::UnicodeWidthStr;
    const REACH: usize = 50;

    let characters: Vec<char> = text.chars().collect();
    let (before, rest) = characters.split_at(start.min(characters.len()));
    let in_line = |c: &&char| !crate::lex::ends_line(**c);
    let before = &before[before.len() - before.iter().rev().take_while(in_line).count()..];
    let rest = &rest[..rest.iter().take_while(in_line).count()];
    let show = |part: &[char]| -> String {
        let visible = |&c: &char| match c {
            _ if c.is_whitespace() => ' ',
            _ if c.is_control() => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        part.iter().map(visible).collect()
    };
    let dots = |part: &[char]| if part.len() > REACH { "…" } else { "" };

    let lead = show(&before[before.len().saturating_sub(REACH)..]);
    let lead = format!("{}{}", dots(before), lead.trim_start());
    let tail = &rest[..rest.len().min(REACH)];
    let guilty = show(&tail[..tail.len().min(end.saturating_sub(start))]);
    format!(
        "  {lead}{}{}\n  {}{}",
        show(tail).trim_end(),
        dots(rest),
        " ".repeat(lead.width()),
        "^".repeat(guilty.width().max(1)),
    )
}

/// The candidate that `name` is most likely a slip for.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).clamp(1, 3);
    candidates
        .map(|known| (strsim::osa_distance(&name, &known.to_lowercase()), known))
        .filter(|&(distance, _)| distance <= tolerance && distance < name.chars().count())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, known)| known)
}

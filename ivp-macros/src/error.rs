//! Mistakes in the input, and how they are shown.

use crate::text::Text;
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
#[derive(Clone, Debug)]
pub struct Error(Box<(Place, String)>);

impl Error {
    /// Adds `words` to the end of the sentence.
    pub fn adding(mut self, words: &str) -> Self {
        self.0.1 += words;
        self
    }

    /// The sentence, and for the string form the guilty line of `text`.
    pub fn message(&self, text: Option<&Text>) -> String {
        let (place, message) = &*self.0;
        match text.zip(place.characters) {
            Some((text, range)) => format!("{message}\n{}", text.excerpt(range)),
            None => message.clone(),
        }
    }

    /// A call of `compile_error!`, which rustc blames on all that lies between its first and last token.
    pub fn to_tokens(&self, text: Option<&Text>) -> TokenStream {
        let [first, last] = self.0.0.spans;
        let message = self.message(text);
        let mut argument = Group::new(Delimiter::Brace, quote_spanned!(last=> #message));
        argument.set_span(last);
        quote_spanned!(first=> ::core::compile_error! #argument)
    }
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

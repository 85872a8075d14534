//! The token form.

use super::{Kind, Lexer, MAX_DEPTH, Token, number_length, place_of, too_deep};
use crate::error::{Place, Result};
use proc_macro2::{Delimiter, Group, Literal, Spacing, TokenStream, TokenTree};

pub fn from_rust(stream: TokenStream) -> Result<Vec<Token>> {
    let mut lexer = Lexer::default();
    lexer.stream(stream, 0)?;
    lexer.finish()
}

impl Lexer {
    fn stream(&mut self, stream: TokenStream, depth: usize) -> Result<()> {
        let mut trees = stream.into_iter().peekable();
        while let Some(tree) = trees.next() {
            let place = Place::token(tree.span());
            match tree {
                TokenTree::Group(_) if depth == MAX_DEPTH => return Err(too_deep(place)),
                TokenTree::Group(group) => self.group(&group, depth + 1)?,
                TokenTree::Literal(literal) => self.literal(&literal)?,
                TokenTree::Ident(ident) => {
                    let name = ident.to_string();
                    // To rustc the middle dot is a letter, so `a·x` arrives as one name.
                    if name.contains('·') {
                        return Err(
                            place.error("write `*` for `·`, or put the equations in a string")
                        );
                    }
                    self.push(Kind::Name, name.trim_start_matches("r#"), place)?;
                    self.join_exponent();
                }
                TokenTree::Punct(punct) => {
                    if punct.as_char() == '#' && trees.next_if(is_doc_comment).is_some() {
                        continue;
                    }
                    let next = match trees.peek() {
                        Some(TokenTree::Punct(next)) if punct.spacing() == Spacing::Joint => {
                            Some(next.as_char())
                        }
                        _ => None,
                    };
                    if self.sign(punct.as_char(), next, place)? {
                        trees.next();
                    }
                }
            }
        }
        Ok(())
    }

    fn group(&mut self, group: &Group, depth: usize) -> Result<()> {
        let (open, close) = match group.delimiter() {
            Delimiter::Brace => ('{', '}'),
            Delimiter::Bracket => ('[', ']'),
            // A fragment from `macro_rules!` binds as one operand.
            Delimiter::None if group.stream().into_iter().nth(1).is_none() => {
                return self.stream(group.stream(), depth);
            }
            Delimiter::Parenthesis | Delimiter::None => ('(', ')'),
        };
        self.sign(open, None, Place::token(group.span_open()))?;
        self.stream(group.stream(), depth)?;
        self.sign(close, None, Place::token(group.span_close()))?;
        Ok(())
    }

    /// To rustc `1.e3` is a field of a number, and `1.e-3` a difference. This makes each one number,
    /// if it has just been read.
    fn join_exponent(&mut self) {
        for length in [3, 5] {
            let Some(start) = self.tokens.len().checked_sub(length) else {
                return;
            };
            let parts = &self.tokens[start..];
            let kinds = [Kind::Number, Kind::Dot, Kind::Name];
            let is_field = self
                .behind(length + 1)
                .is_some_and(|token| token.kind == Kind::Dot);
            if is_field
                || !parts
                    .iter()
                    .zip(kinds)
                    .all(|(part, kind)| part.kind == kind)
            {
                continue;
            }
            let joined: Vec<char> = parts.iter().flat_map(|part| part.text.chars()).collect();
            if number_length(&joined) == joined.len() && parts[2].text.starts_with(['e', 'E']) {
                let place = place_of(parts);
                self.tokens.truncate(start + 1);
                (self.tokens[start].text, self.tokens[start].place) =
                    (String::from_iter(joined), place);
            }
        }
    }

    fn literal(&mut self, literal: &Literal) -> Result<()> {
        let place = Place::token(literal.span());
        let text = literal.to_string();
        if text.contains('"') {
            return Err(
                place.error("write the whole system as one string, or use no string at all")
            );
        }
        if text.contains('\'') {
            return Err(
                place.error("primes work only in a string; write `dx/dt`, or quote the system")
            );
        }
        if ["0x", "0o", "0b"].iter().any(|base| text.starts_with(base)) {
            return Err(place.error("write this number in decimal"));
        }
        // Another procedural macro can hand over a literal with its sign.
        if text.starts_with('-') {
            self.push(Kind::Minus, "-", place)?;
        }
        let characters: Vec<char> = text.trim_start_matches('-').chars().collect();
        let (number, suffix) = characters.split_at(number_length(&characters));
        self.push(Kind::Number, String::from_iter(number), place)?;
        self.join_exponent();
        // To rustc `2x` is one literal.
        self.suffix(String::from_iter(suffix), place)
    }
}

fn is_doc_comment(tree: &TokenTree) -> bool {
    let TokenTree::Group(group) = tree else {
        return false;
    };
    matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(name)) if name == "doc")
}

//! Tests of what the macro decides. The workspace's `tests/language` runs what it emits.

mod branches;
mod constants;
mod families;
mod files;
mod fuzz;
mod jumps;
mod limits;
mod meaning;
mod shape;
mod spelling;

use crate::input::Input;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

/// The expansion without spaces, or the error's message.
type Outcome = Result<String, String>;

fn outcome(tokens: TokenStream) -> Outcome {
    let input = Input::new(tokens.into_iter().collect()).map_err(|error| error.to_string())?;
    let runtime = Ident::new("runtime", Span::call_site()).into();
    match crate::compile(&runtime, &input) {
        Ok(code) => Ok(code.to_string().replace(' ', "")),
        Err(error) => Err(error.message(input.text())),
    }
}

fn from_tokens(source: &str) -> Outcome {
    outcome(source.parse().unwrap())
}

fn from_text(text: &str) -> Outcome {
    outcome(quote!(#text))
}

/// The code without the numbers of its variables, which follow the order of the graph.
fn unnumbered(code: &str) -> String {
    let parts = code.split('v');
    parts
        .map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit()))
        .collect()
}

#[track_caller]
fn assert_refused(outcome: Outcome, words: &str) {
    match outcome {
        Ok(_) => panic!("accepted, but expected: {words}"),
        Err(message) => assert!(message.contains(words), "{message}\nlacks: {words}"),
    }
}

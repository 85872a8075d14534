//! The compile-time half of `ivp-runtime`. Use it through that crate.

// Each module uses only those above it.
mod text;

mod error;

mod exact;

mod function;

mod lex;

mod include;

mod input;

mod ast;

mod parse;

mod unroll;

mod hygiene;

mod graph;

mod condition;

mod lower;

mod hybrid;

mod emit;

#[cfg(test)]
mod tests;

use proc_macro2::{Span, TokenStream, TokenTree};

/// Does the work of `ivp_runtime::ode!`, which passes its own crate's name as the first token.
#[doc(hidden)]
#[proc_macro]
pub fn system(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(TokenStream::from(tokens).into_iter(), None).into()
}

/// Goes on with [`system!`], given first a list of what rustc has told about the hygiene of names.
#[doc(hidden)]
#[proc_macro]
pub fn resume(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(tokens).into_iter();
    let contexts = match tokens.next() {
        Some(TokenTree::Group(list)) => Some(hygiene::answers(list.stream())),
        _ => None,
    };
    expand(tokens, contexts).into()
}

fn expand(
    mut tokens: impl Iterator<Item = TokenTree>,
    contexts: Option<Vec<Option<usize>>>,
) -> TokenStream {
    let Some(runtime) = tokens.next() else {
        return syn::Error::new(Span::call_site(), "call `ivp_runtime::ode!`").into_compile_error();
    };
    match input::Input::new(tokens.collect()) {
        Ok(mut input) => {
            input.contexts = contexts;
            compile(&runtime, &input)
                .unwrap_or_else(|error| emit::fallback(&runtime, &input, &error))
        }
        Err(error) => error.into_compile_error(),
    }
}

fn compile(runtime: &TokenTree, input: &input::Input) -> error::Result<TokenStream> {
    let tokens = input.tokens()?;
    let syntax = parse::syntax(&tokens, input.item.as_ref())?;
    let system = unroll::system(&syntax, tokens.len(), input.start(&tokens))?;
    let contexts = hygiene::Contexts::new(&system, input);
    if let Some(question) = contexts.question(runtime, input) {
        return Ok(question);
    }
    let mut model = lower::model(&system, input, &contexts)?;
    let tables = hybrid::tables(&mut model)?;
    Ok(emit::system(runtime, input, &model, &tables))
}

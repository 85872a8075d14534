//! The compile-time half of `ivp-runtime`. Use it through that crate.

// Each module uses only those above it.
mod error;

mod exact;

mod function;

mod lex;

mod input;

mod ast;

mod parse;

mod graph;

mod lower;

mod emit;

#[cfg(test)]
mod tests;

use proc_macro2::{Span, TokenStream, TokenTree};

/// Does the work of `ivp_runtime::ode!`, which passes its own crate's name as the first token.
#[doc(hidden)]
#[proc_macro]
pub fn system(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(tokens.into()).into()
}

fn expand(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter();
    let Some(runtime) = tokens.next() else {
        return syn::Error::new(Span::call_site(), "call `ivp_runtime::ode!`").into_compile_error();
    };
    match input::Input::new(tokens.collect()) {
        Ok(input) => compile(&runtime, &input)
            .unwrap_or_else(|error| emit::fallback(&runtime, &input, &error)),
        Err(error) => error.into_compile_error(),
    }
}

fn compile(runtime: &TokenTree, input: &input::Input) -> error::Result<TokenStream> {
    let tokens = input.tokens()?;
    let system = parse::system(&tokens, input.item.as_ref())?;
    let model = lower::model(&system, input.item.as_ref())?;
    Ok(emit::system(runtime, input.item.as_ref(), &model))
}

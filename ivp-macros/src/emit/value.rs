//! The value or the item that the macro stands for, and the parameters that it captures.

use super::{implementation, local};
use crate::error::Error;
use crate::hybrid::Tables;
use crate::input::{Input, Item};
use crate::lower::{Model, Parameter, Source};
use crate::text::Text;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote_spanned;

pub fn system(runtime: &TokenTree, input: &Input, model: &Model, tables: &Tables) -> TokenStream {
    let values =
        (0..model.parameters.len()).map(|index| capture(runtime, &model.parameters, index));
    let values = pairs(&values.collect::<Vec<_>>());
    let watched = input.text().map(watch);
    let Some(item) = &input.item else {
        let name = local("System");
        let (captures, this) = (local("Captures"), Ident::new("self", name.span()));
        let generics = code!(<#captures: #runtime::__private::Captures>);
        let target = code!(#name<#captures>);
        let implementation = implementation(
            runtime,
            [&generics, &target],
            model,
            tables,
            &this,
            &code!(#this.0),
        );
        let states = model.states.len();
        // The parameters are read outside the block, where its items shadow nothing.
        return code! {
            ({
                #[derive(::core::clone::Clone, ::core::marker::Copy)]
                #[repr(transparent)]
                struct #name<#captures>(#captures);
                impl #generics ::core::fmt::Debug for #target {
                    fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                        #runtime::__private::describe::<Self, #states>(self, formatter)
                    }
                }
                fn formatter() {}
                #watched
                #implementation
                #name
            })(#values)
        };
    };
    let name = &item.declaration.ident;
    let this = Ident::new("self", name.span());
    // Clippy objects to a body that is only `()`.
    let values = if model.parameters.is_empty() {
        code!()
    } else {
        values
    };
    let implementation = implementation(
        runtime,
        [&code!(), &code!(#name)],
        model,
        tables,
        &this,
        &values,
    );
    declare(item, &code!(#watched #implementation))
}

/// The expression that captures one of the `parameters`.
fn capture(runtime: &TokenTree, parameters: &[Parameter], index: usize) -> TokenStream {
    let same = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|index| match &parameters[index].source {
            Source::Variable { value, .. } => Some(code!(let _ = &#value;)),
            Source::Switch(..) => None,
        });
        code!(#runtime::__private::same_variable(|| { #a }, || { #b }, || { #a #b }))
    };
    match &parameters[index].source {
        Source::Variable { value, span, twins } => {
            // The whole call takes the name's place, so that a wrong type is blamed on the name alone.
            let mut located = runtime.clone();
            located.set_span(runtime.span().located_at(*span));
            let captured = quote_spanned!(*span=> #located::__private::Capture::capture(&#value));
            if twins.is_empty() {
                return captured;
            }
            let merged = twins.iter().map(|&(earlier, _)| same(earlier, index));
            code!(#runtime::__private::Twin::new(#captured, #(#merged)||*))
        }
        Source::Switch(earlier, later) => {
            let same = same(*earlier, *later);
            code!(#runtime::__private::switch(#same))
        }
    }
}

/// Items that make cargo build the system again when what it was read from changes.
fn watch(text: &Text) -> TokenStream {
    let files = text.files.iter().map(|path| path.to_string_lossy());
    let variables = &text.variables;
    code! {
        #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*
        #(const _: &::core::primitive::str = ::core::env!(#variables);)*
    }
}

/// The error, and for the item form a stand-in that keeps the uses of the type from adding more.
pub fn fallback(runtime: &TokenTree, input: &Input, error: &Error) -> TokenStream {
    let error = error.to_tokens(input.text());
    let Some(item) = &input.item else {
        return error;
    };
    let name = &item.declaration.ident;
    let stand_in = declare(item, &code!(#runtime::__ode_stand_in!(#name);));
    code!(#error #stand_in)
}

/// The user's `struct`, and `items` under the same conditions.
fn declare(item: &Item, items: &TokenStream) -> TokenStream {
    let declaration = &item.declaration;
    let conditions = declaration
        .attrs
        .iter()
        .filter(|attribute| attribute.path().is_ident("cfg"));
    code! {
        #declaration
        #(#conditions)*
        const _: () = { #items };
    }
}

/// The values as nested pairs, balanced so that the type stays shallow.
fn pairs(values: &[TokenStream]) -> TokenStream {
    match values {
        [] => code!(()),
        [only] => only.clone(),
        _ => {
            let halves = <[_; 2]>::from(values.split_at(values.len() / 2)).map(pairs);
            code!((#(#halves),*))
        }
    }
}

//! The value or the item that the macro stands for, and the parameters that it captures.

use super::{implementation, local};
use crate::error::Error;
use crate::input::{Input, Item};
use crate::lower::{Model, Parameter};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote_spanned;

pub fn system(runtime: &TokenTree, item: Option<&Item>, model: &Model) -> TokenStream {
    let values = model
        .parameters
        .iter()
        .map(|Parameter { value, span, .. }| {
            // The whole call takes the name's place, so that a wrong type is blamed on the name alone.
            let mut runtime = runtime.clone();
            runtime.set_span(runtime.span().located_at(*span));
            quote_spanned!(*span=> #runtime::__private::Capture::capture(&#value))
        });
    let values = pairs(&values.collect::<Vec<_>>());
    let Some(item) = item else {
        let name = local("System");
        let (captures, this) = (local("Captures"), Ident::new("self", name.span()));
        let generics = code!(<#captures: #runtime::__private::Captures>);
        let target = code!(#name<#captures>);
        let implementation =
            implementation(runtime, [&generics, &target], model, &this, &code!(#this.0));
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
                #implementation
                #name
            })(#values)
        };
    };
    let name = &item.declaration.ident;
    let this = Ident::new("self", name.span());
    declare(
        item,
        &implementation(runtime, [&code!(), &code!(#name)], model, &this, &values),
    )
}

/// The error, and for the item form a stand-in that keeps the uses of the type from adding more.
pub fn fallback(runtime: &TokenTree, input: &Input, error: &Error) -> TokenStream {
    let error = error.to_tokens(input.text().as_deref());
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

//! From the graph to Rust.
//!
//! The straight-line code lives in a module of its own, where no item of the user's is in scope,
//! so no constant of theirs can turn one of its `let`s into a pattern.

/// Quotes with the macro's own hygiene, which also keeps the user's lints off the result.
macro_rules! code {
    ($($tokens:tt)*) => {
        quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*)
    };
}

mod block;
mod linearise;
mod series;
mod taylor;

use crate::error::Error;
use crate::exact::Enclosure;
use crate::function::Function;
use crate::graph::{Graph, Node, Op};
use crate::input::{Input, Item};
use crate::lower::{Model, Parameter};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote_spanned;

pub fn system(runtime: &TokenTree, item: Option<&Item>, model: &Model) -> TokenStream {
    let values = model
        .parameters
        .iter()
        .map(|Parameter { value, span, .. }| {
            // The whole call takes the name's place, so that a wrong type is blamed on the name alone.
            let mut runtime = runtime.clone();
            runtime.set_span(runtime.span().located_at(*span));
            quote_spanned!(*span=> #runtime::__private::Parameter::to_parameter(&#value))
        });
    let count = model.parameters.len();
    let Some(item) = item else {
        let name = local("System");
        let implementation = implementation(runtime, &name, model, &code!(&self.0));
        let states = model.states.len();
        // The parameters are read outside the block, where its items shadow nothing.
        return code! {
            ({
                #[derive(::core::clone::Clone, ::core::marker::Copy)]
                #[repr(transparent)]
                struct #name([#runtime::Interval; #count]);
                impl ::core::fmt::Debug for #name {
                    fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                        #runtime::__private::describe::<Self, #states>(&self.0, formatter)
                    }
                }
                fn formatter() {}
                #implementation
                #name
            })([#(#values),*])
        };
    };
    let name = &item.declaration.ident;
    declare(
        item,
        &implementation(runtime, name, model, &code!(&[#(#values),*])),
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

fn implementation(
    runtime: &TokenTree,
    name: &Ident,
    model: &Model,
    values: &TokenStream,
) -> TokenStream {
    let private = code!(#runtime::__private);
    let this = Ident::new("self", name.span());
    let taylor = taylor::Code::new(model);
    let taylor::Code {
        prepare,
        advance,
        rows,
        operations,
        uses_time,
        convolves,
        ..
    } = &taylor;
    let linearise = linearise::body(model);
    let guards = taylor.guards.iter().map(|(row, hazard, expression)| {
        let hazard = local(&format!("{hazard:?}"));
        code!(#private::Guard { row: #row, hazard: #runtime::Hazard::#hazard, expression: #expression })
    });
    let (states, n) = (model.states, model.states.len());
    let parameters = model.parameters.iter().map(|parameter| &parameter.name);
    let buffer = |length: usize, on_stack: bool| match on_stack {
        true => code!([T; #length]),
        false => code!(#private::Heap<T, #length>),
    };
    let per_row = buffer(*rows, *rows <= if n <= 8 { 256 } else { 64 });
    let per_state = buffer(n, n <= 16);
    let per_parameter = buffer(model.parameters.len(), n <= 16);
    code! {
        mod __ode {
            use #private::*;

            #[inline(always)]
            pub(super) fn prepare<A: Algebra>(algebra: &mut A) { #prepare }

            #[inline(always)]
            pub(super) fn advance<A: Algebra>(algebra: &mut A) { #advance }

            pub(super) fn linearise<T: Number>(
                time: T, state: &[T], parameters: &[T], field: &mut [T], jacobian: &mut [T],
            ) { #linearise }
        }

        // An argument may not share its name with a constant in scope, but may with a function.
        // These hide any such constant.
        fn algebra() {}
        fn time() {}
        fn state() {}
        fn parameters() {}
        fn field() {}
        fn jacobian() {}

        #[automatically_derived]
        impl #private::Generated<#n> for #name {
            const STATES: [&'static ::core::primitive::str; #n] = [#(#states),*];
            const PARAMETERS: &'static [&'static ::core::primitive::str] = &[#(#parameters),*];
            const ROWS: ::core::primitive::usize = #rows;
            const OPERATIONS: ::core::primitive::usize = #operations;
            const USES_TIME: ::core::primitive::bool = #uses_time;
            const CONVOLVES: ::core::primitive::bool = #convolves;
            const GUARDS: &'static [#private::Guard] = &[#(#guards),*];

            type PerRow<T: #private::Plain> = #per_row;
            type PerState<T: #private::Plain> = #per_state;
            type PerParameter<T: #private::Plain> = #per_parameter;

            #[inline]
            fn parameters(&#this, parameters: &mut [#runtime::Interval]) {
                parameters.copy_from_slice(#values);
            }

            #[inline(always)]
            fn prepare<A: #private::Algebra>(algebra: &mut A) {
                __ode::prepare(algebra);
            }

            #[inline(always)]
            fn advance<A: #private::Algebra>(algebra: &mut A) {
                __ode::advance(algebra);
            }

            fn linearise<T: #private::Number>(
                time: T, state: &[T], parameters: &[T], field: &mut [T], jacobian: &mut [T],
            ) {
                __ode::linearise(time, state, parameters, field, jacobian);
            }
        }
    }
}

fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// The variable that holds the value of `node`.
fn variable(node: Node) -> Ident {
    local(&format!("v{node}"))
}

/// Bits are exact and short, and Clippy takes none of them for a clumsy π.
fn constant(Enclosure { nearest, error }: Enclosure) -> TokenStream {
    let (nearest, error) = (nearest.to_bits(), error.to_bits());
    code!(constant(#nearest, #error))
}

fn function(function: &Function) -> TokenStream {
    if let Function::Power(exponent) = function {
        let exponent = constant(exponent.enclosure());
        return code!(Function::Power(#exponent));
    }
    let name = local(&format!("{function:?}"));
    code!(Function::#name)
}

/// Evaluates an exponent that [`Graph::may_be_whole`] accepts, in exact arithmetic.
fn exponent(graph: &Graph, node: Node, parameter: fn(usize) -> TokenStream) -> TokenStream {
    let operands: Vec<_> = graph
        .op(node)
        .operands()
        .map(|a| exponent(graph, a, parameter))
        .collect();
    let (a, b) = (operands.first(), operands.last());
    match graph.op(node) {
        Op::Parameter(index) => parameter(*index),
        Op::Rational(value) if let Some((numerator, denominator)) = value.to_fraction() => {
            code!(Exponent::ratio(#numerator, #denominator))
        }
        Op::Neg(_) => code!(#a.negated()),
        Op::Add(..) => code!(#a.plus(#b)),
        Op::Sub(..) => code!(#a.plus(#b.negated())),
        Op::Mul(..) => code!(#a.times(#b)),
        Op::Power(_, power) => code!(#a.power(#power)),
        _ => code!(Exponent::whole(None)),
    }
}

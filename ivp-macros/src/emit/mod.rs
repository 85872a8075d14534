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
mod constant;
mod exponent;
mod hybrid;
mod linearise;
mod radical;
mod series;
mod taylor;
mod value;

pub use value::{fallback, system};

use crate::function::Function;
use crate::graph::{self, Node};
use crate::hybrid::Tables;
use crate::lower::Model;
use constant::constant;
use exponent::exponent;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};

/// The generators that a doubleton keeps for each state, and in all where that leaves four for each.
/// More gives tighter sets and slower steps.
const GENERATORS_PER_STATE: usize = 16;
const MOST_GENERATORS: usize = 128;

/// Implements the runtime's contract for `target`. The parameters' `values` may use `this`.
fn implementation(
    runtime: &TokenTree,
    [generics, target]: [&TokenStream; 2],
    model: &Model,
    tables: &Tables,
    this: &Ident,
    values: &TokenStream,
) -> TokenStream {
    let private = code!(#runtime::__private);
    let taylor = taylor::Code::of_field(model);
    let taylor::Code {
        prepare,
        advance,
        rows,
        operations,
        uses_time,
        convolves,
        ..
    } = &taylor;
    let (graph, jacobian) = graph::jacobian(&model.graph, &model.rates);
    let linearise = linearise::body(model, &graph, &jacobian);
    // The paper's method refuses a hybrid system.
    let radical = (!tables.is_hybrid).then(|| radical::body(model, &jacobian));
    let guards = |code: &taylor::Code| {
        let guards = code.guards.iter().map(|(row, hazard, expression)| {
            let hazard = local(&format!("{hazard:?}"));
            code!(#private::Guard { row: #row, hazard: #runtime::Hazard::#hazard, expression: #expression })
        });
        code!(&[#(#guards),*])
    };
    let output_names = model.outputs.iter().map(|output| output.0);
    let outputs: Vec<_> = (tables.expressions.iter())
        .map(|&(node, _)| taylor::Code::of_output(model, node))
        .collect();
    let writer = hybrid::Writer {
        private: &private,
        model,
        tables,
    };
    let needs: Vec<_> = (outputs.iter().enumerate())
        .map(|(index, output)| writer.output(index, output.rows, &guards(output)))
        .collect();
    let (output_needs, hidden_needs) = needs.split_at(model.outputs.len());
    let hybrid = writer.hybrid(hidden_needs);
    let output_code = outputs.iter().enumerate().map(|(index, output)| {
        let taylor::Code {
            prepare, advance, ..
        } = output;
        code!(if index == #index { if algebra.order() == 0 { #prepare } #advance })
    });
    let (guards, time) = (guards(&taylor), model.time);
    let (states, n) = (model.states, model.states.len());
    let parameters = model.parameters.iter().map(|parameter| &parameter.name);
    let buffer = |length: usize, on_stack: bool| match on_stack {
        true => code!([T; #length]),
        false => code!(#private::Heap<T, #length>),
    };
    let per_row = |rows| buffer(rows, rows <= if n <= 8 { 256 } else { 64 });
    let per_output_row = per_row(outputs.iter().map(|output| output.rows).max().unwrap_or(0));
    let per_row = per_row(*rows);
    let per_state = buffer(n, n <= 16);
    let per_parameter = buffer(tables.parameters, n <= 16);
    let per_condition = buffer(
        tables.conditions.len(),
        n <= 16 || tables.conditions.is_empty(),
    );
    let per_branch = match tables.is_hybrid {
        true => code!(#private::Branches<T>),
        false => code!([::core::option::Option<T>; 0]),
    };
    let generators = match model.parameters.is_empty() && !tables.is_hybrid {
        true => 0,
        false => (GENERATORS_PER_STATE * n).min(MOST_GENERATORS).max(4 * n),
    };
    let per_generator = buffer(generators, n <= 16);
    code! {
        mod __ode {
            use #private::*;
            use #runtime::Interval;
            use ::core::iter::Iterator;

            #[inline(always)]
            pub(super) fn prepare<A: Algebra>(algebra: &mut A) { #prepare }

            #[inline(always)]
            pub(super) fn advance<A: Algebra>(algebra: &mut A) { #advance }

            pub(super) fn output<A: Algebra>(index: usize, algebra: &mut A) { #(#output_code)* }

            pub(super) fn linearise<T: Number>(
                time: T, state: &[T], parameters: &[T], field: &mut [T], jacobian: &mut [T],
            ) { #linearise }

            // Being inline, it is compiled only into programs that call it.
            #[inline]
            pub(super) fn radical(
                chart: &RadicalChart<'_>, field: &[OutOfLine], jacobian: &[OutOfLine],
                results: [&mut [OutOfLine]; 3],
            ) { #radical }
        }

        // An argument may not share its name with a constant in scope, but may with a function.
        // These hide any such constant.
        fn algebra() {}
        fn index() {}
        fn time() {}
        fn state() {}
        fn parameters() {}
        fn field() {}
        fn jacobian() {}

        #[automatically_derived]
        impl #generics #private::Generated<#n> for #target {
            const STATES: [&'static ::core::primitive::str; #n] = [#(#states),*];
            const NAMES: &'static [&'static ::core::primitive::str] = &[#(#states,)* #(#output_names),*];
            const TIME: &'static ::core::primitive::str = #time;
            const OUTPUTS: &'static [#private::Output] = &[#(#output_needs),*];
            #hybrid
            const PARAMETERS: &'static [&'static ::core::primitive::str] = &[#(#parameters),*];
            const ROWS: ::core::primitive::usize = #rows;
            const OPERATIONS: ::core::primitive::usize = #operations;
            const USES_TIME: ::core::primitive::bool = #uses_time;
            const CONVOLVES: ::core::primitive::bool = #convolves;
            const GUARDS: &'static [#private::Guard] = #guards;
            const RADICAL: #private::RadicalField = __ode::radical;

            type PerRow<T: #private::Plain> = #per_row;
            type PerState<T: #private::Plain> = #per_state;
            type PerParameter<T: #private::Plain> = #per_parameter;
            type PerOutputRow<T: #private::Plain> = #per_output_row;
            type PerGenerator<T: #private::Plain> = #per_generator;
            type PerCondition<T: #private::Plain> = #per_condition;
            type PerBranch<T: ::core::clone::Clone + ::core::marker::Send + ::core::marker::Sync + 'static> = #per_branch;

            #[inline]
            fn captures(&#this) -> impl #private::Captures {
                #values
            }

            fn output<A: #private::Algebra>(index: ::core::primitive::usize, algebra: &mut A) {
                __ode::output(index, algebra);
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

fn function(function: &Function) -> TokenStream {
    if let Function::Power(exponent) = function {
        let exponent = constant(exponent.enclosure());
        return code!(Function::Power(#exponent));
    }
    let name = local(&format!("{function:?}"));
    code!(Function::#name)
}

//! Which uses of a name are certain to mean one variable.
//!
//! A `k` written in a `macro_rules!` and a `k` passed to it have different hygiene contexts, and may be
//! different variables. No stable call compares contexts, but rustc does when it looks a metavariable
//! up. So the macro expands to a `macro_rules!` that binds one in the context of a name's first use,
//! mentions it in the context of every other, and calls the macro again with the outcome.

use crate::input::Input;
use crate::lex::Token;
use crate::unroll::{StepKind, System};
use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use std::collections::{BTreeMap, HashMap};

pub struct Contexts<'a> {
    /// The uses of each name that has several, with the context of each if it is known. A context is
    /// called after the position of the name's first use in it.
    uses: BTreeMap<usize, (&'a Token, Option<usize>)>,
}

impl<'a> Contexts<'a> {
    pub fn new(system: &System<'a>, input: &Input) -> Self {
        let mut by_name = HashMap::<_, BTreeMap<_, _>>::new();
        // Fields, constants and paths have no hygiene, one literal has one context, and outside the
        // compiler there are no contexts at all.
        let is_plain = input.item.is_some()
            || input.text().is_some_and(|text| text.pieces.len() == 1)
            || !proc_macro::is_available();
        for step in system.steps.iter().filter(|_| !is_plain) {
            if let StepKind::Free(free) = &step.kind
                && let [name] = free.path
            {
                by_name
                    .entry(&name.text)
                    .or_default()
                    .insert(name.position, (name, None));
            }
        }
        let repeated = by_name.into_values().filter(|uses| uses.len() > 1);
        let mut uses: BTreeMap<_, _> = repeated.flatten().collect();
        for (known, answer) in uses.values_mut().zip(input.contexts.iter().flatten()) {
            known.1 = *answer;
        }
        Self { uses }
    }

    /// A number that two uses of one name share exactly if they have the same context.
    pub fn of(&self, name: &Token) -> Option<usize> {
        self.uses.get(&name.position)?.1
    }

    /// The code that finds one more context of each name, unless all are known.
    pub fn question(&self, runtime: &TokenTree, input: &Input) -> Option<TokenStream> {
        let number = Literal::usize_unsuffixed;
        let mut firsts = HashMap::new();
        let (mut binders, mut arguments, mut answers) = (Vec::new(), Vec::new(), Vec::new());
        for (&position, &(name, context)) in &self.uses {
            if let Some(context) = context.map(number) {
                answers.push(quote!(#context));
                continue;
            }
            let first = *firsts.entry(&name.text).or_insert(position);
            let variable = Ident::new(&format!("name{first}"), name.place.span());
            if first == position {
                binders.push(quote!($#variable:tt));
                arguments.push(number(position));
            }
            answers.push(quote!($#variable));
        }
        (!binders.is_empty()).then(|| {
            let body = match input.text() {
                Some(_) => input.body.clone(),
                None => bracketed(input.body.clone()),
            };
            // The answers are dressed as matchers, the one place where the lint `meta_variable_misuse`
            // takes an unbound name. An `allow` would clash with a user's `forbid`.
            quote_spanned! {Span::mixed_site()=> {
                macro_rules! __ode_contexts {
                    ($runtime:tt #(#binders)* $($body:tt)*) => {
                        $runtime::__private::resume! { [macro_rules! answers { #((#answers) => {};)* }] $runtime $($body)* }
                    };
                }
                __ode_contexts! { #runtime #(#arguments)* #body }
            }}
        })
    }
}

/// Gives each fragment from `macro_rules!` the brackets that the lexer reads it with. rustc drops the
/// invisible ones from what a procedural macro hands to another macro.
fn bracketed(tokens: TokenStream) -> TokenStream {
    let visible = |tree| {
        let TokenTree::Group(group) = tree else {
            return TokenStream::from(tree);
        };
        let inner = bracketed(group.stream());
        let delimiter = match group.delimiter() {
            Delimiter::None if group.stream().into_iter().nth(1).is_none() => return inner,
            Delimiter::None => Delimiter::Parenthesis,
            other => other,
        };
        let mut visible = Group::new(delimiter, inner);
        visible.set_span(group.span());
        TokenTree::Group(visible).into()
    };
    tokens.into_iter().map(visible).collect()
}

/// Reads the outcome of a question. A metavariable that rustc did not find is left as it was.
pub fn answers(list: TokenStream) -> Vec<Option<usize>> {
    let contents = |tree| match tree {
        TokenTree::Group(group) => Some(group.stream()),
        _ => None,
    };
    let rules = list.into_iter().filter_map(contents).flatten();
    let matchers = rules.filter_map(contents).step_by(2);
    matchers
        .map(|answer| answer.to_string().parse().ok())
        .collect()
}

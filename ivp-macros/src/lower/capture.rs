//! Free names, which become parameters.
//!
//! A name that comes through several hygiene contexts may be one variable or several, and only rustc
//! knows which. Each later context gets a parameter of its own, and a switch for each earlier one.
//! If the two are one variable, the runtime sets the switch to 1 and the later parameter to 0, so
//! `later + switch·earlier` is right either way.

use super::unknown;
use crate::ast::{Free, Selector};
use crate::error::Result;
use crate::graph::{Graph, Op, Term};
use crate::hygiene::Contexts;
use crate::input::{Input, Item};
use crate::lex::{Kind, Token};
use crate::unroll::{StepId, StepKind, System};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{quote, quote_spanned};
use std::collections::HashMap;

const MAX_PARAMETERS: usize = 256;

pub struct Parameter {
    /// Empty for a switch.
    pub name: String,
    pub source: Source,
}

pub enum Source {
    Variable {
        /// The Rust expression for its value.
        value: TokenStream,
        /// What to blame if its type is wrong.
        span: Span,
        /// Each earlier parameter of the same name, and its switch.
        twins: Vec<(usize, usize)>,
    },
    /// Whether these two parameters are one variable.
    Switch(usize, usize),
}

pub struct Captures {
    /// Each name in the order of first use, then its later contexts, then the switches.
    pub parameters: Vec<Parameter>,
    uses: HashMap<StepId, usize>,
}

impl Captures {
    pub fn new(system: &System, input: &Input, contexts: &Contexts) -> Result<Self> {
        let item = input.item.as_ref();
        let mut frees = Vec::new();
        let mut first_contexts = HashMap::new();
        for (at, step) in system.steps.iter().enumerate() {
            if let StepKind::Free(free) = &step.kind {
                let variable = Variable::new(free, item);
                let (name, context) = (variable.name(), contexts.of(&free.path[0]));
                let is_later = *first_contexts.entry(name.clone()).or_insert(context) != context;
                frees.push((is_later, at, variable, (name, context)));
            }
        }
        frees.sort_by_key(|&(is_later, ..)| is_later);
        let mut parameters = Vec::new();
        let (mut known, mut uses) = (HashMap::new(), HashMap::new());
        let surroundings = unknown::Surroundings::new(input);
        for (_, at, variable, key) in frees {
            let (step, name) = (&system.steps[at], key.0.clone());
            let index = *known.entry(key).or_insert(parameters.len());
            if index == MAX_PARAMETERS {
                return Err(step.error(format!(
                    "a system may have at most {MAX_PARAMETERS} parameters"
                )));
            }
            if index == parameters.len() {
                let value = variable.value(item)?;
                if let [root] = variable.path {
                    surroundings.check(root, system)?;
                }
                let (span, twins) = (variable.path[0].place.span(), Vec::new());
                parameters.push(Parameter {
                    name,
                    source: Source::Variable { value, span, twins },
                });
            }
            uses.insert(at, index);
        }
        for later in 0..parameters.len() {
            for earlier in 0..later {
                let switch = parameters.len();
                if parameters[earlier].name == parameters[later].name
                    && let Source::Variable { twins, .. } = &mut parameters[later].source
                {
                    twins.push((earlier, switch));
                    parameters.push(Parameter {
                        name: String::new(),
                        source: Source::Switch(earlier, later),
                    });
                }
            }
        }
        Ok(Self { parameters, uses })
    }

    /// The value of a step that is a free name.
    pub fn term(&self, step: StepId, graph: &mut Graph) -> Term {
        let index = self.uses[&step];
        let mut term = graph.build(Op::Parameter(index));
        if let Source::Variable { twins, .. } = &self.parameters[index].source {
            for &(earlier, switch) in twins {
                let [earlier, switch] =
                    [earlier, switch].map(|index| graph.build(Op::Parameter(index)));
                let switched = graph.multiply(&switch, &earlier);
                term = graph.add(&term, &switched);
            }
        }
        term
    }
}

/// A free name, without the `self.` that may stand before a field of the `struct`.
struct Variable<'a> {
    path: &'a [Token],
    selectors: &'a [Selector<'a, usize>],
}

impl<'a> Variable<'a> {
    fn new(free: &'a Free<'a, usize>, item: Option<&Item>) -> Self {
        match (free.path, free.selectors.as_slice()) {
            ([this], [Selector::Field(field), selectors @ ..])
                if item.is_some() && this.text == "self" =>
            {
                Self {
                    path: std::slice::from_ref(field),
                    selectors,
                }
            }
            (path, selectors) => Self { path, selectors },
        }
    }

    fn name(&self) -> String {
        let selectors = self.selectors.iter().map(|selector| match selector {
            Selector::Field(field) => format!(".{}", field.text),
            Selector::Index(index) => format!("[{index}]"),
        });
        self.path
            .iter()
            .map(|token| token.text.clone())
            .chain(selectors)
            .collect()
    }

    fn value(&self, item: Option<&Item>) -> Result<TokenStream> {
        let (first, mut value) = (&self.path[0], TokenStream::new());
        if let Some(item) =
            item.filter(|item| self.path.len() == 1 && item.field(&first.text).is_some())
        {
            // `self` has the hygiene of the struct's name, here and where it is declared.
            let span = item.declaration.ident.span().located_at(first.place.span());
            value.extend(quote_spanned!(span=> self.));
        }
        for token in self.path {
            value.extend(match token.kind {
                Kind::Path => quote_spanned!(token.place.span()=> ::),
                _ => word(token, self.path.len() + self.selectors.len() == 1)?,
            });
        }
        for selector in self.selectors {
            value.extend(match *selector {
                Selector::Field(field) => {
                    let word = word(field, false)?;
                    quote_spanned!(field.place.span()=> .#word)
                }
                Selector::Index(index) => {
                    let index = number(index, first);
                    quote_spanned!(first.place.span()=> [#index])
                }
            });
        }
        Ok(value)
    }
}

/// A name, or the number of a field.
fn word(token: &Token, alone: bool) -> Result<TokenStream> {
    let (name, span) = (token.text.as_str(), token.place.span());
    if token.kind == Kind::Number {
        let wrong = |_| token.place.error("an index must be a whole number");
        return Ok(number(name.parse().map_err(wrong)?, token));
    }
    let ident = match name {
        "self" | "Self" | "super" | "crate" if !alone => Ident::new(name, span),
        "$crate" => return Err(token.place.error("bind this to a local name, and use that")),
        "self" | "Self" | "super" | "crate" | "_" => {
            return Err(token
                .place
                .error(format!("`{name}` cannot name a parameter")));
        }
        // A raw identifier may be any other keyword.
        _ => Ident::new_raw(name, span),
    };
    Ok(quote!(#ident))
}

fn number(value: usize, token: &Token) -> TokenStream {
    let mut number = Literal::usize_unsuffixed(value);
    number.set_span(token.place.span());
    quote!(#number)
}

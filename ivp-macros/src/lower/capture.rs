//! Free names, which become parameters.

use crate::ast::{ExprId, ExprKind, System};
use crate::error::{Result, closest};
use crate::input::Item;
use crate::lex::{Kind, Token};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{quote, quote_spanned};
use std::collections::HashMap;

const MAX_PARAMETERS: usize = 256;

pub struct Parameter {
    pub name: String,
    /// The Rust expression for its value.
    pub value: TokenStream,
    /// What to blame if its type is wrong.
    pub span: Span,
}

pub struct Captures {
    /// In the order of their first use.
    pub parameters: Vec<Parameter>,
    uses: HashMap<ExprId, usize>,
}

impl Captures {
    pub fn new(system: &System, item: Option<&Item>) -> Result<Self> {
        let mut parameters = Vec::new();
        let (mut known, mut uses) = (HashMap::new(), HashMap::new());
        let expressions = system.expressions.iter().enumerate();
        for (at, expr) in expressions.filter(|(_, expr)| matches!(expr.kind, ExprKind::Free)) {
            let tokens = match expr.tokens {
                [this, dot, rest @ ..]
                    if item.is_some() && this.text == "self" && dot.kind == Kind::Dot =>
                {
                    rest
                }
                tokens => tokens,
            };
            let name: String = tokens.iter().map(|token| token.text.as_str()).collect();
            let scope = item.is_none().then(|| hygiene(tokens[0].place.span()));
            let index = *known
                .entry((name.clone(), scope))
                .or_insert(parameters.len());
            if index == MAX_PARAMETERS {
                let message = format!("a system may have at most {MAX_PARAMETERS} parameters");
                return Err(expr.place().error(message));
            }
            if index == parameters.len() {
                let (value, span) = (value(tokens, system, item)?, tokens[0].place.span());
                parameters.push(Parameter { name, value, span });
            }
            uses.insert(at, index);
        }
        Ok(Self { parameters, uses })
    }

    pub fn index(&self, expr: ExprId) -> usize {
        self.uses[&expr]
    }
}

/// Tells a `k` written in a `macro_rules!` from one passed to it: they may be different variables.
/// Stable Rust shows the hygiene of a span only in its debug form, `#7 bytes(10..11)`.
fn hygiene(span: Span) -> String {
    let debug = format!("{span:?}");
    debug
        .chars()
        .take_while(|c| *c == '#' || c.is_ascii_digit())
        .collect()
}

fn value(tokens: &[Token], system: &System, item: Option<&Item>) -> Result<TokenStream> {
    let (first, mut value) = (&tokens[0], TokenStream::new());
    let is_path = tokens.get(1).is_some_and(|token| token.kind == Kind::Path);
    if let Some(item) = item.filter(|_| !is_path) {
        let is_constant =
            first.text.starts_with(char::is_uppercase) && !first.text.contains(char::is_lowercase);
        if item.field(&first.text).is_some() {
            // `self` has the hygiene of the struct's name, here and where it is declared.
            let span = item.declaration.ident.span().located_at(first.place.span());
            value.extend(quote_spanned!(span=> self.));
        } else if !is_constant {
            return Err(first.place.error(unknown(&first.text, system, item)));
        }
    }
    let mut rest = tokens.iter();
    while let Some(token) = rest.next() {
        let span = token.place.span();
        value.extend(match token.kind {
            Kind::Name => {
                let ident = ident(token, tokens.len() == 1)?;
                quote!(#ident)
            }
            Kind::Dot => quote_spanned!(span=> .),
            Kind::Path => quote_spanned!(span=> ::),
            Kind::Number => index(token)?,
            Kind::Open => {
                let index = rest.next().map(index).transpose()?;
                quote_spanned!(span=> [#index])
            }
            _ => continue,
        });
    }
    Ok(value)
}

fn ident(token: &Token, alone: bool) -> Result<Ident> {
    let (name, span) = (token.text.as_str(), token.place.span());
    match name {
        "self" | "Self" | "super" | "crate" if !alone => Ok(Ident::new(name, span)),
        "$crate" => Err(token.place.error("bind this to a local name, and use that")),
        "self" | "Self" | "super" | "crate" | "_" => Err(token
            .place
            .error(format!("`{name}` cannot name a parameter"))),
        // A raw identifier may be any other keyword.
        _ => Ok(Ident::new_raw(name, span)),
    }
}

fn index(token: &Token) -> Result<TokenStream> {
    let wrong = |_| token.place.error("an index must be a whole number");
    let mut index = Literal::usize_unsuffixed(token.text.parse().map_err(wrong)?);
    index.set_span(token.place.span());
    Ok(quote!(#index))
}

fn unknown(name: &str, system: &System, item: &Item) -> String {
    let mut declared: Vec<&str> = system.names.declared.keys().copied().collect();
    declared.sort_unstable();
    match closest(name, item.field_names().chain(declared)) {
        Some(known) => format!("unknown name `{name}`; did you mean `{known}`?"),
        None => format!(
            "unknown name `{name}`; add a field `{name}: f64` to `{}`, or define it with `let`",
            item.declaration.ident
        ),
    }
}

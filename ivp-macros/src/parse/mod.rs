//! From tokens to the syntax tree. The left-hand sides are read first, so that every name on a
//! right-hand side has a meaning when it is met.

mod derivative;
mod expression;
mod operand;

use crate::ast::{Declared, Definition, Names, System};
use crate::error::{Place, Result};
use crate::input::Item;
use crate::lex::{Kind, Token, place_of, spell};
use derivative::Derivative;
use proc_macro2::Span;
use std::collections::HashMap;

const MAX_STATES: usize = 256;

/// One equation or `let`, split at its `=`.
struct Statement<'a> {
    name: &'a str,
    /// Zero for a `let`.
    order: usize,
    is_output: bool,
    time: Option<&'a str>,
    left: &'a [Token],
    /// The `=`, and all that follows.
    right: &'a [Token],
}

pub fn system<'a>(tokens: &'a [Token], item: Option<&Item>) -> Result<System<'a>> {
    let statements = split(tokens)?.into_iter().map(statement);
    let statements = statements.collect::<Result<Vec<_>>>()?;
    let names = declare(&statements, item)?;
    if names.states.is_empty() {
        let span = item.map_or(Span::call_site(), |item| item.declaration.ident.span());
        let place = tokens
            .first()
            .map_or(Place::token(span), |token| token.place);
        return Err(place.error("this system has no equations; write one such as `dx/dt = -x`"));
    }
    let mut expressions = Vec::new();
    let mut definitions = Vec::new();
    for statement in &statements {
        let start = expressions.len();
        expression::parse(statement.right, &names, item, &mut expressions)?;
        definitions.push(Definition {
            name: spell(statement.left),
            declared: names.declared[statement.name],
            is_output: statement.is_output,
            body: start..expressions.len(),
        });
    }
    Ok(System {
        names,
        definitions,
        expressions,
    })
}

/// Cuts at `;` and `,`, and at each line that does not go on with the one before.
fn split(tokens: &[Token]) -> Result<Vec<&[Token]>> {
    let mut statements = Vec::new();
    let (mut start, mut depth) = (0, 0);
    for (at, token) in tokens.iter().enumerate() {
        let kind_at = |at: usize| tokens.get(at).map(|token| token.kind);
        match token.kind {
            Kind::Open => depth += 1,
            Kind::Close => depth -= 1,
            _ if depth > 0 => {}
            Kind::Comma if kind_at(at + 1) == Some(Kind::Number) => {
                return Err(token.place.error(
                    "a comma cannot stand in a number; write a decimal point, as in `1.5`, \
                     and thousands as `1_000`",
                ));
            }
            Kind::Semicolon | Kind::Comma => {
                statements.push(&tokens[start..at]);
                start = at + 1;
            }
            Kind::Name if token.starts_line && at > start => {
                let mut line = tokens[at + 1..]
                    .iter()
                    .take_while(|token| !token.starts_line);
                if tokens[at - 1].ends_operand() || line.any(|token| token.kind == Kind::Equals) {
                    statements.push(&tokens[start..at]);
                    start = at;
                }
            }
            _ => {}
        }
    }
    statements.push(&tokens[start..]);
    statements.retain(|statement| !statement.is_empty());
    Ok(statements)
}

fn statement(tokens: &[Token]) -> Result<Statement<'_>> {
    let is_output =
        matches!(tokens, [first, second, ..] if first.text == "pub" && second.text == "let");
    let tokens = &tokens[usize::from(is_output)..];
    let (name, order, time, left, right);
    if tokens[0].text == "let" {
        let Some(token) = tokens.get(1).filter(|token| token.kind == Kind::Name) else {
            return Err(tokens[0].place.error("expected a name after `let`"));
        };
        (name, order, time) = (token.text.as_str(), 0, None);
        (left, right) = tokens[1..].split_at(1);
    } else {
        let derivative = Derivative::read(tokens).ok_or_else(|| not_a_derivative(tokens))?;
        derivative.check_orders()?;
        (name, order, time) = (derivative.variable, derivative.order, derivative.time);
        (left, right) = tokens.split_at(derivative.tokens.len());
    }
    match right.first() {
        Some(token) if token.kind == Kind::Equals => Ok(Statement {
            name,
            order,
            is_output,
            time,
            left,
            right,
        }),
        found => {
            let place = found.map_or(place_of(left), |token| token.place);
            let has_equals = right.iter().any(|token| token.kind == Kind::Equals);
            let mend = if has_equals {
                ", which must stand alone on the left"
            } else {
                ""
            };
            Err(place.error(format!("expected `=` after `{}`{mend}", spell(left))))
        }
    }
}

fn not_a_derivative(tokens: &[Token]) -> crate::error::Error {
    match tokens.iter().position(|token| token.kind == Kind::Equals) {
        Some(1) if tokens[0].kind == Kind::Name => tokens[0].place.error(format!(
            "expected a derivative; write `d{0}/dt = …` for a state, or `let {0} = …` to name a value",
            tokens[0].text
        )),
        Some(equals @ 1..) => place_of(&tokens[..equals])
            .error("the left-hand side must be one derivative alone, such as `dx/dt` or `d2x/dt2`"),
        _ => tokens[0].place.error("expected an equation such as `dx/dt = -x`, or a `let`"),
    }
}

fn declare<'a>(statements: &[Statement<'a>], item: Option<&Item>) -> Result<Names<'a>> {
    let time = statements
        .iter()
        .find_map(|statement| statement.time)
        .unwrap_or("t");
    if let Some(field) = item.and_then(|item| item.field(time)) {
        let message = format!("`{time}` is the time variable; give this field another name");
        return Err(Place::token(field.span()).error(message));
    }
    let mut names = Names {
        time,
        states: Vec::new(),
        declared: HashMap::new(),
    };
    for (definition, statement) in statements.iter().enumerate() {
        if let Some(message) = conflict(statement, &names, item) {
            return Err(place_of(statement.left).error(message));
        }
        let Statement { name, order, .. } = *statement;
        let state = names.states.len();
        names.declared.insert(
            name,
            Declared {
                definition,
                order,
                state,
            },
        );
        names
            .states
            .extend((0..order).map(|primes| format!("{name}{}", "'".repeat(primes))));
    }
    Ok(names)
}

/// Why `statement` cannot join those before it.
fn conflict(statement: &Statement, names: &Names, item: Option<&Item>) -> Option<String> {
    let (name, time) = (statement.name, names.time);
    let what = if statement.order == 0 {
        "`let`"
    } else {
        "state"
    };
    Some(
        if let Some(other) = statement.time.filter(|other| *other != time) {
            format!(
                "this derivative is by `{other}`, but an earlier one is by `{time}`; use one time variable"
            )
        } else if name == time {
            format!("`{name}` is the time variable; give this {what} another name")
        } else if let Some(earlier) = names.declared.get(name) {
            match (earlier.order, statement.order) {
                (1.., 1..) => format!("`{name}` already has an equation; remove one of the two"),
                (0, _) => {
                    format!("`{name}` is already defined by a `let`; give this {what} another name")
                }
                _ => format!("`{name}` is already a state; give this {what} another name"),
            }
        } else if item.is_some_and(|item| item.field(name).is_some()) {
            format!("`{name}` is already a field; give this {what} another name")
        } else if statement.order > MAX_STATES - names.states.len() {
            format!("a system may have at most {MAX_STATES} states")
        } else {
            return None;
        },
    )
}

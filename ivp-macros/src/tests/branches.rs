//! Random piecewise fields keep their values and their domains when they become tables and gates.

use super::fuzz::rounds;
use crate::condition::{Condition, ConditionId, Signs};
use crate::exact::Exact;
use crate::graph::{Node, Op};
use crate::hybrid::{Choice, Tables};
use crate::input::Input;
use crate::lower::Model;
use crate::{hybrid, hygiene, lower, parse, unroll};
use fastrand::Rng;
use quote::quote;
use std::collections::HashMap;

/// Some text, and its value where it is defined.
type Sample<T> = (String, Option<T>);

fn sign(value: &Exact) -> Signs {
    match value.is_negative() {
        _ if value.is_zero() => Signs::ZERO,
        true => Signs::NEGATIVE,
        false => Signs::POSITIVE,
    }
}

/// Writes expressions, and evaluates them as the language defines it.
struct Author {
    rng: Rng,
    names: Vec<Sample<Exact>>,
}

impl Author {
    fn name(&mut self) -> Sample<Exact> {
        self.names[self.rng.usize(..self.names.len())].clone()
    }

    fn number(&mut self, depth: u8) -> Sample<Exact> {
        if depth == 0 || self.rng.u8(..6) == 0 {
            let number = self.rng.i32(-2..3);
            return match self.rng.u8(..4) {
                0 => (format!("({number})"), Some(number.into())),
                _ => self.name(),
            };
        }
        let ((a, x), (b, y)) = (self.number(depth - 1), self.number(depth - 1));
        let both = |join: fn(&Exact, &Exact) -> Option<Exact>| join(x.as_ref()?, y.as_ref()?);
        match self.rng.u8(..11) {
            0 => (format!("({a} + {b})"), both(Exact::plus)),
            1 => (format!("({a} - {b})"), both(|x, y| x.plus(&y.negated()))),
            2 => (format!("({a}*{b})"), both(Exact::times)),
            3 => (format!("({a}/{b})"), both(|x, y| x.times(&y.reciprocal()?))),
            4 => (format!("({a}^-2)"), x.and_then(|x| x.power(-2))),
            5 => (
                format!("abs({a})"),
                x.map(|x| if x.is_negative() { x.negated() } else { x }),
            ),
            6 => (
                format!("min({a}, {b})"),
                both(|x, y| Some(if x.is_below(y) { x } else { y }.clone())),
            ),
            7 => (
                format!("max({a}, {b})"),
                both(|x, y| Some(if x.is_below(y) { y } else { x }.clone())),
            ),
            _ => {
                let (condition, holds) = self.condition(depth - 1);
                let text = format!("(if {condition} {{ {a} }} else {{ {b} }})");
                (text, holds.and_then(|holds| if holds { x } else { y }))
            }
        }
    }

    fn condition(&mut self, depth: u8) -> Sample<bool> {
        if depth > 0 && self.rng.bool() {
            let ((a, p), (b, q)) = (self.condition(depth - 1), self.condition(depth - 1));
            return match self.rng.u8(..3) {
                0 => (format!("!({a})"), p.map(|p| !p)),
                1 => (
                    format!("({a} && {b})"),
                    p.and_then(|p| if p { q } else { Some(false) }),
                ),
                _ => (
                    format!("({a} || {b})"),
                    p.and_then(|p| if p { Some(true) } else { q }),
                ),
            };
        }
        // With a variable on one side, no comparison is decided at compile time.
        let mut sides = [self.names[self.rng.usize(..4)].clone(), self.number(depth)];
        self.rng.shuffle(&mut sides);
        let [(a, x), (b, y)] = sides;
        let (text, signs) = [("<", 1), ("<=", 3), (">", 4), (">=", 6)][self.rng.usize(..4)];
        let difference = x.zip(y).and_then(|(x, y)| x.plus(&y.negated()));
        (
            format!("{a} {text} {b}"),
            difference.map(|difference| Signs(signs).has(sign(&difference))),
        )
    }
}

/// Runs the tables as the engine does. Every operation is carried out, taken or not.
struct Engine<'a> {
    model: &'a Model<'a>,
    tables: &'a Tables,
    /// The values of `x`, `y`, `t` and `k`.
    point: [i32; 4],
    rng: Rng,
}

impl Engine<'_> {
    fn value(&mut self, root: Node, choices: &[Choice]) -> Option<Exact> {
        let mut takes_first = HashMap::new();
        for choice in choices {
            let first = match self.holds(choice.needed)? {
                true => self.holds(choice.condition)?,
                false => self.rng.bool(),
            };
            takes_first.insert(choice.parameter, first);
        }
        let mut values: HashMap<Node, Exact> = HashMap::new();
        for node in self.model.graph.needed([root]) {
            let value = match self.model.graph.op(node) {
                Op::Rational(value) => value.clone(),
                Op::State(state) => self.point[*state].into(),
                Op::Time => self.point[2].into(),
                Op::Parameter(index) if choices.iter().any(|c| c.offset == Some(*index)) => {
                    0.into()
                }
                Op::Parameter(_) => self.point[3].into(),
                Op::Neg(a) => values[a].negated(),
                Op::Add(a, b) => values[a].plus(&values[b])?,
                Op::Sub(a, b) => values[a].plus(&values[b].negated())?,
                Op::Mul(a, b) => values[a].times(&values[b])?,
                Op::Div(a, b) => values[a].times(&values[b].reciprocal()?)?,
                Op::Power(a, exponent) => values[a].power(*exponent)?,
                Op::Select(choice, _, a, b) => {
                    values[if takes_first[choice] { a } else { b }].clone()
                }
                other => panic!("{other:?}"),
            };
            values.insert(node, value);
        }
        values.remove(&root)
    }

    fn sign(&mut self, switch: ConditionId) -> Option<Signs> {
        let (logic, tables) = (&self.model.logic, self.tables);
        let Condition::Switch(index) = logic.conditions.get(switch) else {
            panic!("a sign is that of a switch");
        };
        let (root, choices) =
            &tables.expressions[tables.expression_of[&logic.switches[index].node]];
        for read in choices
            .iter()
            .flat_map(|choice| [choice.condition, choice.needed])
        {
            assert!(tables.position_of[&read] < tables.position_of[&switch]);
        }
        self.value(*root, choices).as_ref().map(sign)
    }

    fn holds(&mut self, id: ConditionId) -> Option<bool> {
        let (condition, positions) = (
            self.model.logic.conditions.get(id),
            &self.tables.position_of,
        );
        assert!(
            condition
                .parts()
                .all(|part| positions[&part] < positions[&id])
        );
        Some(match condition {
            Condition::Always => true,
            Condition::Sign(switch, signs) => signs.has(self.sign(switch)?),
            Condition::Kink(switch) => match self.sign(switch)? {
                Signs::ZERO => self.rng.bool(),
                sign => sign == Signs::POSITIVE,
            },
            Condition::Not(a) => !self.holds(a)?,
            Condition::And(a, b) => self.holds(a)? && self.holds(b)?,
            Condition::Or(a, b) => self.holds(a)? || self.holds(b)?,
            Condition::Switch(_) => panic!("a switch is no condition"),
        })
    }
}

/// The rate of `x`, unless the macro refuses the text.
fn rate(text: &str, point: [i32; 4], rng: Rng) -> crate::error::Result<Option<Exact>> {
    let input = Input::new(quote!(#text).into_iter().collect()).unwrap();
    let tokens = input.tokens()?;
    let syntax = parse::syntax(&tokens, None)?;
    let system = unroll::system(&syntax, tokens.len(), input.start(&tokens))?;
    let mut model = lower::model(&system, &input, &hygiene::Contexts::new(&system, &input))?;
    let tables = hybrid::tables(&mut model)?;
    let mut engine = Engine {
        model: &model,
        tables: &tables,
        point,
        rng,
    };
    Ok(engine.value(model.rates[0], &tables.field))
}

#[test]
fn a_branch_needs_its_domain_exactly_where_it_is_taken() {
    let mut rng = Rng::with_seed(7);
    let (mut defined, mut undefined) = (0, 0);
    for _ in 0..rounds(1500) {
        let point = [(); 4].map(|()| rng.i32(-1..3));
        let names = ["x", "y", "t", "k"].into_iter().zip(point);
        let names = names.map(|(name, value)| (name.into(), Some(value.into())));
        let mut author = Author {
            rng: rng.fork(),
            names: names.collect(),
        };
        let mut text = String::new();
        for name in ["a", "b", "c"] {
            let (definition, value) = author.number(2);
            text += &format!("let {name} = {definition};");
            author.names.push((name.into(), value));
        }
        let (field, truth) = author.number(3);
        text += &format!("x' = {field}; y' = 1");
        match rate(&text, point, rng.fork()) {
            Ok(found) => {
                assert_eq!(found, truth, "{text} at {point:?}");
                *if found.is_some() {
                    &mut defined
                } else {
                    &mut undefined
                } += 1;
            }
            Err(error) => assert!(error.message(None).contains("divides by zero"), "{text}"),
        }
    }
    assert!(defined > 500 && undefined > 50, "{defined}, {undefined}");
}

//! Random rational formulas mean the same in the graph as in exact arithmetic: the same value, the
//! same derivatives and the same singularities.

use crate::graph::{self, Graph, Jacobian, Op};
use crate::hygiene::Contexts;
use crate::input::Input;
use crate::{lower, parse, unroll};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Zero;
use quote::quote;

/// A value and its derivative in one direction, or nothing where they are undefined.
type Dual = Option<(BigRational, BigRational)>;

fn whole(value: i32) -> BigRational {
    BigRational::from_integer(value.into())
}

/// The values of the states, of time and of the one parameter.
struct Point {
    variables: Vec<(String, BigRational)>,
    parameter: BigRational,
    column: usize,
}

/// Text with as few brackets as precedence allows, how tightly it binds, and its value.
struct Formula {
    text: String,
    binding: u8,
    value: Dual,
}

impl Formula {
    fn within(&self, binding: u8) -> String {
        match self.binding < binding {
            true => format!("({})", self.text),
            false => self.text.clone(),
        }
    }

    fn leaf(rng: &mut Rng, point: &Point) -> Self {
        let (text, value, slope) = match rng.u8(..8) {
            0 => ("k".into(), point.parameter.clone(), 0),
            1 => ("0.1".into(), whole(1) / whole(10), 0),
            2 => {
                let value = rng.i32(0..4);
                (value.to_string(), whole(value), 0)
            }
            _ => {
                let column = rng.usize(..point.variables.len());
                let (name, value) = point.variables[column].clone();
                (name, value, i32::from(column == point.column))
            }
        };
        Self {
            text,
            binding: 4,
            value: Some((value, whole(slope))),
        }
    }

    fn random(rng: &mut Rng, point: &Point, depth: u8) -> Self {
        if depth == 0 || rng.u8(..6) == 0 {
            return Self::leaf(rng, point);
        }
        let a = Self::random(rng, point, depth - 1);
        match rng.u8(..10) {
            0 => Self {
                text: format!("-{}", a.within(2)),
                binding: 2,
                value: a.value.map(|(a, da)| (-a, -da)),
            },
            1 => {
                let n = rng.i32(-3..=3);
                let text = format!("{}^{n}", a.within(4));
                let value =
                    a.value
                        .filter(|(a, _)| n >= 0 || !a.is_zero())
                        .map(|(a, da)| match n {
                            0 => (whole(1), whole(0)),
                            _ => (a.pow(n), a.pow(n - 1) * da * whole(n)),
                        });
                Self {
                    text,
                    binding: 3,
                    value,
                }
            }
            _ => {
                let sign = rng.choice(['+', '-', '*', '*', '/']).unwrap();
                a.join(sign, Self::random(rng, point, depth - 1))
            }
        }
    }

    fn join(self, sign: char, other: Self) -> Self {
        let binding = u8::from(matches!(sign, '*' | '/'));
        let text = format!(
            "{} {sign} {}",
            self.within(binding),
            other.within(binding + 1)
        );
        let value = self
            .value
            .zip(other.value)
            .and_then(|((a, da), (b, db))| match sign {
                '+' => Some((a + b, da + db)),
                '-' => Some((a - b, da - db)),
                '*' => Some((&a * &b, a * db + da * b)),
                _ if b.is_zero() => None,
                _ => Some((&a / &b, (da * &b - a * db) / b.pow(2))),
            });
        Self {
            text,
            binding,
            value,
        }
    }
}

fn evaluate(graph: &Graph, point: &Point) -> Vec<Option<BigRational>> {
    let mut values: Vec<Option<BigRational>> = Vec::new();
    for node in 0..graph.len() {
        let at = |operand: usize| values[operand].as_ref();
        let nonzero = |operand| at(operand).filter(|value| !value.is_zero());
        values.push(match *graph.op(node) {
            Op::Rational(ref value) => Some(value.to_rational()),
            Op::Parameter(_) => Some(point.parameter.clone()),
            Op::State(state) => Some(point.variables[state].1.clone()),
            Op::Time => point.variables.last().map(|time| time.1.clone()),
            Op::Seed(column) => Some(whole(i32::from(column == point.column))),
            Op::Neg(a) => at(a).map(|a| -a),
            Op::Add(a, b) => at(a).zip(at(b)).map(|(a, b)| a + b),
            Op::Sub(a, b) => at(a).zip(at(b)).map(|(a, b)| a - b),
            Op::Mul(a, b) => at(a).zip(at(b)).map(|(a, b)| a * b),
            Op::Div(a, b) => at(a).zip(nonzero(b)).map(|(a, b)| a / b),
            Op::Power(a, n @ ..0) => nonzero(a).map(|a| a.pow(n)),
            Op::Power(a, n) => at(a).map(|a| a.pow(n)),
            ref other => panic!("{other:?} is not rational"),
        });
    }
    values
}

fn point(rng: &mut Rng, states: usize, values: &[i32]) -> Point {
    let names = (0..states).map(|i| format!("x{i}")).chain(["t".into()]);
    let mut value = || whole(*rng.choice(values).unwrap());
    let (variables, parameter) = (names.map(|name| (name, value())).collect(), value());
    Point {
        variables,
        parameter,
        column: rng.usize(..=states),
    }
}

/// Checks the system with these right-hand sides, and says whether its Jacobian came out sparse.
fn check(formulas: &[Formula], point: &Point) -> bool {
    let equations = formulas.iter().enumerate();
    let text: String = equations
        .map(|(i, f)| format!("x{i}' = {};", f.text))
        .collect();
    let input = Input::new(quote!(#text).into_iter().collect()).unwrap();
    let tokens = input.tokens().unwrap();
    let syntax = parse::syntax(&tokens, None).unwrap();
    let system = unroll::system(&syntax, tokens.len(), input.start(&tokens)).unwrap();
    let Ok(model) = lower::model(&system, &input, &Contexts::new(&system, &input)) else {
        assert!(formulas.iter().any(|f| f.value.is_none()), "{text}");
        return true;
    };
    let (graph, jacobian) = graph::jacobian(&model.graph, &model.rates);
    let values = evaluate(&graph, point);
    for (row, formula) in formulas.iter().enumerate() {
        let entry = match &jacobian {
            Jacobian::Sparse(entries) => {
                let entry = entries
                    .iter()
                    .find(|entry| (entry.0, entry.1) == (row, point.column));
                entry.map(|entry| entry.2)
            }
            Jacobian::ByColumn(rows) => rows
                .iter()
                .find(|entry| entry.0 == row)
                .map(|entry| entry.1),
        };
        let slope = entry.map_or(Some(whole(0)), |node| values[node].clone());
        let value = values[model.rates[row]].clone();
        assert_eq!(value.is_some(), formula.value.is_some(), "{}", formula.text);
        assert_eq!(value.zip(slope), formula.value, "{}", formula.text);
    }
    matches!(jacobian, Jacobian::Sparse(_))
}

#[test]
fn simplifying_keeps_values_derivatives_and_singularities() {
    let mut rng = Rng::with_seed(2);
    let mut undefined = 0;
    for _ in 0..super::fuzz::rounds(1500) {
        let point = point(&mut rng, 2, &[-2, -1, 0, 1, 2, 3]);
        let formulas = [(); 2].map(|()| Formula::random(&mut rng, &point, 4));
        undefined += formulas.iter().filter(|f| f.value.is_none()).count();
        check(&formulas, &point);
    }
    assert!(undefined > 100);
}

#[test]
fn a_dense_jacobian_is_computed_column_by_column() {
    let mut rng = Rng::with_seed(3);
    let point = point(&mut rng, 40, &[2, 3, 5]);
    // Every state is a factor of every equation.
    let product = |rng: &mut Rng| {
        let leaves = (0..200).map(|_| Formula::leaf(rng, &point));
        let leaves = leaves.filter(|leaf| leaf.text != "0");
        leaves.reduce(|a, b| a.join('*', b)).unwrap()
    };
    let formulas: Vec<Formula> = (0..40)
        .map(|_| product(&mut Rng::with_seed(4)).join('+', Formula::leaf(&mut rng, &point)))
        .collect();
    assert!(!check(&formulas, &point));
}

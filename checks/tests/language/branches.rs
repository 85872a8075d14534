//! The code and the tables of piecewise fields, in the detail that only the engine sees.

use crate::{assert_holds, point};
use ivp_runtime::__private::{
    Choice, ChoiceKind, Condition, Generated, Output, Signs, Switch, Table,
};
use ivp_runtime::{Interval, ode};
use std::marker::PhantomData;

/// Runs generated code at one point, with the hidden parameters that the tables ask for there.
pub struct Probe<S, const N: usize> {
    system: PhantomData<S>,
    time: Interval,
    state: [Interval; N],
    /// The visible parameters, and then hidden ones that spoil whatever reads them.
    pub parameters: Vec<Interval>,
}

impl<S: Generated<N>, const N: usize> Probe<S, N> {
    pub fn new(_: &S, time: f64, state: [f64; N], visible: &[f64]) -> Self {
        assert_eq!(visible.len(), S::PARAMETERS.len());
        let mut parameters: Vec<_> = visible.iter().copied().map(point).collect();
        parameters.resize(
            size_of::<S::PerParameter<f64>>() / size_of::<f64>(),
            point(1e9),
        );
        Self {
            system: PhantomData,
            time: point(time),
            state: state.map(point),
            parameters,
        }
    }

    fn chosen(&self, choices: &[Choice]) -> Vec<Interval> {
        let mut parameters = self.parameters.clone();
        for choice in choices {
            let takes_first = self.holds(choice.needed) && self.holds(choice.condition);
            parameters[choice.parameter] = point(if takes_first { 1.0 } else { -1.0 });
            if let Some(offset) = choice.offset {
                parameters[offset] = Interval::ZERO;
            }
        }
        parameters
    }

    pub fn holds(&self, condition: usize) -> bool {
        match S::HYBRID.conditions[condition] {
            Condition::Always => true,
            Condition::Sign(switch, signs) => self.sign(switch).0 & signs.0 != 0,
            Condition::Kink(switch) => self.sign(switch) == Signs::POSITIVE,
            Condition::Not(a) => !self.holds(a),
            Condition::And(a, b) => self.holds(a) && self.holds(b),
            Condition::Or(a, b) => self.holds(a) || self.holds(b),
            Condition::Switch(_) => panic!("a switch is no condition"),
        }
    }

    fn sign(&self, switch: usize) -> Signs {
        let Condition::Switch(switch) = S::HYBRID.conditions[switch] else {
            panic!("a sign is that of a switch");
        };
        match self.value(switch.expression) {
            value if value.inf() > 0.0 => Signs::POSITIVE,
            value if value.sup() < 0.0 => Signs::NEGATIVE,
            _ => Signs::ZERO,
        }
    }

    /// Runs `code` on a table of `rows`, all of which must come out defined.
    fn run(
        &self,
        rows: usize,
        choices: &[Choice],
        code: impl Fn(&mut Table<Interval, 4>),
    ) -> Vec<[Interval; 4]> {
        let mut rows = vec![[Interval::ZERO; 4]; rows];
        rows.iter_mut()
            .zip(self.state)
            .for_each(|(row, state)| row[0] = state);
        let parameters = &self.chosen(choices);
        code(&mut Table {
            rows: &mut rows,
            parameters,
            time: self.time,
            scale: 1.0,
            order: 0,
        });
        assert!(rows.iter().flatten().all(|entry| entry.is_defined()));
        rows
    }

    pub fn value(&self, expression: usize) -> Interval {
        let Output { rows, choices, .. } = *S::OUTPUTS
            .iter()
            .chain(S::HYBRID.expressions)
            .nth(expression)
            .unwrap();
        self.run(rows, choices, |table| S::output(expression, table))[N][0]
    }

    /// The Taylor coefficients of the first state.
    fn series(&self) -> [Interval; 4] {
        self.run(S::ROWS, S::HYBRID.field, |table| {
            S::prepare(table);
            for order in 0..3 {
                table.order = order;
                S::advance(table);
            }
        })[0]
    }

    /// The first rate, and its derivative by the first state.
    fn linearised(&self) -> [Interval; 2] {
        let (mut field, mut jacobian) = ([Interval::ZERO; N], vec![Interval::ZERO; N * (N + 1)]);
        S::linearise(
            self.time,
            &self.state,
            &self.chosen(S::HYBRID.field),
            &mut field,
            &mut jacobian,
        );
        [field[0], jacobian[0]]
    }
}

pub fn switches<S: Generated<N>, const N: usize>(_: &S) -> Vec<Switch> {
    let switch = |condition: &Condition| match *condition {
        Condition::Switch(switch) => Some(switch),
        _ => None,
    };
    S::HYBRID.conditions.iter().filter_map(switch).collect()
}

/// Checks a field of one state by its value and its slope, in both kinds of generated code.
#[track_caller]
fn assert_field<S: Generated<1>>(system: &S, visible: &[f64], cases: &[[f64; 3]]) {
    assert!(S::IS_HYBRID && S::CONVOLVES);
    for &[x, rate, slope] in cases {
        let probe = Probe::new(system, 0.0, [x], visible);
        let ([value, derivative], series) = (probe.linearised(), probe.series());
        let found = [value, derivative, series[1], series[2]];
        for (found, truth) in found
            .into_iter()
            .zip([rate, slope, rate, rate * slope / 2.0])
        {
            assert_holds(found, truth);
        }
    }
}

#[test]
fn kinks_have_the_value_and_slope_of_their_side() {
    assert_field(
        &ode! { dx/dt = -x*abs(2*x) },
        &[],
        &[[3.0, -18.0, -12.0], [-3.0, 18.0, -12.0]],
    );
    let cases = [[-3.0, 4.0, 0.0], [0.25, -0.5, -2.0], [2.0, -1.0, 0.0]];
    assert_field(&ode! { dx/dt = clamp(-2*x, -1, 4) }, &[], &cases);
    let k = 3.0;
    let cases = [[-4.0, 16.0, -8.0], [1.0, 3.0, 0.0], [1.75, 3.5, 2.0]];
    assert_field(&ode! { dx/dt = max(k, x^2, 2*x) }, &[k], &cases);
}

#[test]
fn a_branch_needs_its_domain_only_where_it_is_taken() {
    let system = ode! {
        let root = sqrt(x);
        dx/dt = if x > 0 && root > 1 { 4*root } else if x < 0 { 8/x } else { 1 };
    };
    let cases = [
        [4.0, 8.0, 1.0],
        [0.25, 1.0, 0.0],
        [0.0, 1.0, 0.0],
        [-2.0, -4.0, -2.0],
    ];
    assert_field(&system, &[], &cases);
}

#[test]
fn an_exponent_in_a_branch_may_still_be_whole() {
    let system = |n: f64| ode! { dx/dt = if n != 0 { x^(6/n) } else { x } };
    assert_field(&system(2.0), &[2.0], &[[-2.0, -8.0, 12.0]]);
    assert_field(&system(0.0), &[0.0], &[[-2.0, -2.0, 1.0]]);
}

#[test]
fn gates_stand_only_where_they_are_needed_and_guards_keep_their_words() {
    fn check<S: Generated<1>>(_: &S, gates: usize, guards: &[&str]) {
        let found = S::HYBRID
            .field
            .iter()
            .filter(|choice| choice.kind == ChoiceKind::Gate);
        assert_eq!(found.count(), gates);
        assert!(
            S::GUARDS
                .iter()
                .map(|guard| guard.expression)
                .eq(guards.iter().copied())
        );
    }
    check(
        &ode! { dx/dt = if x > 0 { ln(x) + 1/x } else { 0 } },
        1,
        &["ln(x)", "1/x"],
    );
    check(
        &ode! { dx/dt = if x > 0 { ln(x) } else if t > 1 { 2*ln(x) } else { 3*ln(x) } },
        0,
        &["ln(x)"],
    );
    check(
        &ode! { dx/dt = if x > 0 { sqrt(2) } else { 0 } },
        0,
        &["sqrt(2)"],
    );
    check(
        &ode! { dx/dt = if x > 0 { sqrt(3 - pi) } else { 0 } },
        1,
        &["sqrt(3 - pi)"],
    );
}

#[test]
fn multiples_of_one_difference_share_a_switch() {
    let system = ode! {
        dx/dt = if x > 0 || 0 <= x || 3*x < 0 { abs(x) } else { min(0, -x) };
        dy/dt = if y > 1 && 1 >= y && 2*y - 2 > 0 { 1 } else { max(x, y) + abs(y/2 - x/2) };
    };
    let mut found: Vec<_> = switches(&system)
        .iter()
        .map(|switch| (switch.text, switch.like_zero.0))
        .collect();
    found.sort_unstable();
    assert_eq!(found, [("max(x, y)", 5), ("x > 0", 0), ("y > 1", 1)]);
}

#[test]
fn an_output_lists_what_it_reads_outside_conditions() {
    fn first<S: Generated<3>>(_: &S) -> Output {
        assert!(!S::IS_HYBRID);
        S::OUTPUTS[0]
    }
    let (a, b) = (1.0, 2.0);
    let system =
        ode! { dx/dt = a; dy/dt = 1; dz/dt = 1; pub let p = if x > a*t { abs(y) } else { b*z } };
    let output = first(&system);
    assert_eq!(
        (output.states, output.parameters, output.uses_time),
        (&[1, 2][..], &[1][..], false)
    );
    for (x, truth) in [(2.0, 3.0), (0.0, 10.0)] {
        assert_holds(
            Probe::new(&system, 1.0, [x, -3.0, 5.0], &[a, b]).value(0),
            truth,
        );
    }
}

//! The single operations on remainders.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Algebra, MAX_ORDER, Table};
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::remainder::defect::FieldAlong;
use crate::integrator::taylor_model::remainder::gradient::Gradients;
use crate::integrator::taylor_model::remainder::ranges::{Moving, Ranges};
use crate::integrator::taylor_model::segment::ErrorProfile;
use crate::integrator::taylor_model::{Basis, Problem, Segment};
use crate::system::Model;
use alloc::vec::Vec;

/// For `u = s - s²`, the second remainder of `u²` is `(1 - s)·(1 - 2·s)`, which falls to -1/8. Both factors lie
/// in `[-1, 1]`.
#[test]
fn the_middle_term_of_a_square_may_be_negative() {
    let first = Interval::symmetric(1.0);
    let mut ranges = Ranges {
        table: Table {
            rows: &mut [[first; MAX_ORDER + 1]],
            parameters: &[],
            time: Interval::ZERO,
            scale: 1.0,
            order: 2,
        },
        initial: &[],
        moving: &mut [Moving::KNOWN],
        reach: 1.0,
        holds: true,
    };
    assert!(ranges.square_at(0, 1).contains(-0.125));

    let mut gradients = Gradients::new(1, 1, &[]);
    gradients.known[0].fill(first);
    gradients.seed(&[0.0]);
    assert!(gradients.square_at(0, 1).value.contains(-0.125));
}

#[test]
fn variables_that_share_a_bit_are_told_apart() {
    let basis = Basis::new(34, 1);
    for variable in 0..34 {
        assert!((0..34).all(|other| basis.has(1 + variable, other) == (variable == other)));
    }
}

/// Along `x = 100·s`, the remainder of `exp(x)` outgrows all that is assumed of it.
#[test]
fn a_remainder_that_never_settles_is_not_claimed() {
    let system = crate::ode! { dx/dt = exp(x) };
    let problem = Problem::new(
        &Model::new(&system).unwrap(),
        &[Interval::ZERO],
        [0.0, 1.0],
        Some(2),
        1.0,
    );
    let (basis, tape) = (&problem.basis, &problem.tape);
    let (mut models, mut segment) = (
        TaylorModels::new(basis, tape.rows, 3, Vec::new()),
        Segment::default(),
    );
    segment.reset(0.0, 1.0, 2);
    segment.end = 1.0;
    for (k, term) in [0.0, 100.0, 0.0].into_iter().enumerate() {
        segment.push(basis, &[term], term);
        models.order = k;
        let model = models.insert(&[term], 0.0);
        models.store(0, model);
        tape.replay(&mut models, &mut Vec::new(), |_, _, _| {});
    }
    let (mut along, mut tails) = (FieldAlong::new(1, tape, &[]), [0.0]);
    along.load(&segment, &models);
    along.tails(
        &segment,
        &[Interval::ONE; 4],
        &[Interval::between(0.0, 100.0)],
        &mut tails,
    );
    // Both e^100 - 101 and its mean over the step exceed this.
    let holds = |bound: f64| bound.is_nan() || bound > 1e41;
    assert!(holds(tails[0]));
    assert!((tape.moving.iter()).any(|&row| holds(along.anywhere(row, 2).mag())));
}

#[test]
fn trimming_widens_the_error_and_the_range_of_a_term() {
    let (basis, mut segment) = (&Basis::new(1, 2), Segment::default());
    segment.reset(0.0, 1.0, 0);
    segment.end = 1.0;
    segment.push(basis, &[0.0, 1.0, 1.0], 2.0);
    segment.close(ErrorProfile::default(), Interval::between(-0.25, 2.0));
    // Of a + a², only a is left.
    let trimmed = segment.trimmed(basis, |_| 1.5);
    assert_eq!(trimmed.coefficients(0, 0), [0.0, 1.0]);
    assert!(trimmed.errors[0] >= 1.0 && trimmed.terms(0)[0].range.contains(-1.0));
}

#[test]
fn a_rough_range_holds_the_degrees_that_were_dropped() {
    let basis = Basis::new(1, 2);
    let mut models = TaylorModels::new(&basis, 1, 1, Vec::new());
    let model = models.insert(&[1.0, 2.0, 0.5], 0.0);
    let handle = models.measure(model, 1.0);
    assert_eq!(models.get(handle).model.degree, 1);
    assert!(models.range(handle, 1).contains(3.5));
}

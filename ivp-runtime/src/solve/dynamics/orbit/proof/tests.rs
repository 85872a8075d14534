//! The parts of Krawczyk's operator, over a box far larger than a proof would use.

use super::*;
use crate::integrator::budget::Budget;

#[test]
fn a_leg_is_enclosed_for_each_stretch_and_below_the_last_place() {
    let model = Model::unchecked(&crate::ode! { dx/dt = x });
    let meter = &mut Meter::new(Budget::default(), None);
    let [long, short] = [1.0, 1e-20].map(|duration| {
        [Leg {
            start: [1.0],
            duration,
        }]
    });
    let prover = |legs| OrbitProver {
        model: &model,
        legs,
        scales: [1.0],
        section: 0,
        margin: 0.0,
        order: None,
        path: Path::default(),
    };
    let unknowns = [Interval::ZERO, Interval::symmetric(0.125)];
    let legs = prover(&long).derivatives(&unknowns, meter).unwrap();
    for truth in [0.875, 1.125].map(|time| Interval::exact(time).exp()) {
        assert!(truth.subset(legs[0].flow.column(0)[0]) && truth.subset(legs[0].by_stretch[0]));
    }
    let residual = prover(&short).residual(meter).unwrap();
    assert!(residual[0].sup() > 1e-20);
}

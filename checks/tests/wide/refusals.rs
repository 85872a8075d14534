use crate::systems::*;
use ivp_runtime::{Budget, Error, Interval, Ivp, Ode};

/// What each call says, on a small share of the default budget.
fn errors<S: Ode<N>, const N: usize>(ivp: Ivp<S, N>) -> [Error; 3] {
    let ivp = ivp.budget(Budget::default().steps(500_000));
    [
        ivp.hull(0.1).unwrap_err(),
        ivp.cover(0.1).unwrap_err(),
        ivp.flowpipe().unwrap_err(),
    ]
}

#[test]
fn a_blow_up_anywhere_in_the_box_is_named() {
    for (top, t1) in [(1.01, 1.0), (1.0, 1.0), (5.0, 30.0), (1e200, 1.0)] {
        for error in errors(Ivp::new(&Square, boxed([(0.0, top)]), t1)) {
            assert!(
                matches!(error, Error::BlowUp { time, .. } if time <= t1),
                "{error}"
            );
        }
    }
}

#[test]
fn leaving_the_domain_anywhere_in_the_box_is_named() {
    for lowest in [-1.0, 0.0, 0.9] {
        for error in errors(Ivp::new(
            &Tank {
                k: interval(0.5, 1.0),
            },
            boxed([(lowest, 4.0)]),
            2.0,
        )) {
            assert!(
                matches!(
                    error,
                    Error::Domain {
                        expression: "sqrt(h)",
                        ..
                    }
                ),
                "{error}"
            );
        }
    }
}

#[test]
fn a_tolerance_below_rounding_is_out_of_reach() {
    for radius in [0.0, 0.1] {
        let ivp = Ivp::new(
            &VOLTERRA,
            boxed([(1.0, 1.0 + radius), (3.0, 3.0 + radius)]),
            5.5,
        )
        .budget(Budget::default().steps(500_000));
        for error in [ivp.hull(1e-17).unwrap_err(), ivp.cover(1e-17).unwrap_err()] {
            assert!(
                matches!(error, Error::Unreachable { asked: 1e-17, reached, .. } if reached > 1e-17),
                "{error}"
            );
        }
    }
}

#[test]
fn a_state_that_the_field_ignores_may_not_overflow() {
    for error in errors(Ivp::new(
        &Bend,
        boxed([(1e150, 2e150), (1.7e308, 1.7e308)]),
        1e7,
    )) {
        assert!(matches!(error, Error::BlowUp { .. }), "{error}");
    }
}

#[test]
fn bad_arguments_are_named() {
    let start = boxed([(0.0, 0.5)]);
    for tol in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let ivp = Ivp::new(&Square, start, 1.0);
        assert!(matches!(
            (ivp.hull(tol), ivp.cover(tol)),
            (
                Err(Error::InvalidArgument { .. }),
                Err(Error::InvalidArgument { .. })
            )
        ));
    }
    assert!(
        errors(Ivp::new(&Square, start, f64::NAN))
            .iter()
            .all(|error| matches!(error, Error::InvalidArgument { .. }))
    );
    let tank = Tank {
        k: Interval::ZERO.recip(),
    };
    assert!(
        errors(Ivp::new(&tank, start, 1.0))
            .iter()
            .all(|error| matches!(error, Error::InvalidParameter { .. }))
    );
}

#[test]
fn extreme_sizes_give_an_answer_or_an_error() {
    let spring = Spring { w: Interval::ONE };
    for size in [5e-324, 1e-300, 1e-200, 1e150, 1e300, f64::MAX] {
        for t1 in [5e-324, 1e-200, 1.0] {
            let ivp = Ivp::new(&spring, boxed([(-size, size), (0.0, 0.0)]), t1)
                .budget(Budget::default().steps(200_000));
            let ends = [
                ivp.hull((0.01 * size).max(1e-270)),
                ivp.flowpipe().and_then(|pipe| pipe.at(t1)),
                ivp.cover((0.5 * size).max(1e-270))
                    .map(|cover| cover.hull()),
            ];
            for end in ends {
                let reach = 0.999 * size * t1.cos();
                assert!(
                    end.map_or(size == f64::MAX, |end| end[0].contains(reach)
                        && end[0].contains(-reach)
                        && end[1].is_defined()),
                    "{size:e} {t1:e} {end:?}"
                );
            }
        }
    }
}

//! The generated code on our kernels, against the same code on inari.

#![cfg(with_inari)]

use ivp_runtime::__private::{Path, taylor_on};
use ivp_runtime::{Interval, IntervalBox, Ode, ode};

fn theirs<const N: usize>(sides: [Interval; N]) -> [inari::Interval; N] {
    sides.map(Into::into)
}

fn compare<S: Ode<N>, const N: usize>(system: &S, centre: [f64; N]) {
    let mut rng = fastrand::Rng::with_seed(4);
    let (zero, region) = (
        Interval::ZERO,
        IntervalBox::around(centre, 0.01).unwrap().sides(),
    );
    for order in (1..=12).cycle().take(48) {
        let point = centre.map(|x| Interval::point(x + 0.019 * (rng.f64() - 0.5)).unwrap());
        let expected = system.taylor(order, zero.into(), theirs(point)).unwrap();
        let size = expected.iter().map(|x| x.mag()).fold(0.0, f64::max);
        let ours = |state| {
            let lanes = Path::ALL.map(|path| taylor_on(path, system, order, state));
            lanes
                .into_iter()
                .chain([system.taylor(order, zero, state).unwrap()])
        };
        for (thin, wide) in ours(point).zip(ours(region)) {
            for ((thin, wide), expected) in theirs(thin).into_iter().zip(theirs(wide)).zip(expected)
            {
                assert!(
                    !thin.disjoint(expected) && thin.wid() <= 1e-10 * size,
                    "order {order} at {point:?}"
                );
                assert!(expected.subset(wide), "order {order} at {point:?}");
            }
        }

        let expected = system
            .taylor_jacobian(order, zero.into(), theirs(point))
            .unwrap();
        let found = if order == 1 {
            system.jacobian(zero, point)
        } else {
            system.taylor_jacobian(order, zero, point)
        };
        for (row, expected) in found.unwrap().into_iter().zip(expected) {
            assert!(
                theirs(row)
                    .into_iter()
                    .zip(expected)
                    .all(|(a, b)| !a.disjoint(b)),
                "order {order} at {point:?}"
            );
        }
    }
}

#[test]
fn every_path_agrees_with_inari() {
    compare(
        &ode! { dx/dt = 10*(y - x); dy/dt = x*(28 - z) - y; dz/dt = x*y - 8/3*z },
        [15.0, 15.0, 36.0],
    );
    compare(
        &ode! { dx/dt = y/(1 + x^2); dy/dt = sqrt(x)*y^3 - 0.1*t },
        [1.5, 0.7],
    );
    compare(
        &ode! { dx/dt = sin(y)*exp(-x); dy/dt = ln(x) + cos(x*y) },
        [1.5, 0.7],
    );
}

#[test]
fn inari_intervals_serve_as_parameters_and_keep_our_domains() {
    let rate = inari::interval!(1.0, 4.0).unwrap();
    let (time, straddling) = (
        inari::interval!(0.0, 0.0).unwrap(),
        inari::interval!(-1.0, 4.0).unwrap(),
    );
    assert_eq!(
        ode! { dx/dt = rate*x }.f(time, [straddling]),
        Ok([inari::interval!(-4.0, 16.0).unwrap()])
    );
    assert!(ode! { dx/dt = sqrt(x) }.f(time, [straddling]).is_err());
    assert!(ode! { dx/dt = 0/x }.f(time, [straddling]).is_err());
}

//! The generated code on our kernels, against the same code on inari.

use ivp_runtime::__private::{Path, taylor_on};
use ivp_runtime::{Interval, IntervalBox, Ode, ode};
use ivp_workspace::problems::{self, Visitor};

fn theirs<const N: usize>(sides: [Interval; N]) -> [inari::Interval; N] {
    sides.map(Into::into)
}

struct Compare(fastrand::Rng);

impl Visitor for Compare {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        _: f64,
    ) {
        let (zero, region) = (
            Interval::ZERO,
            IntervalBox::around(start.mid(), 0.01).unwrap().sides(),
        );
        for order in [1, 2, 5, 12] {
            let point = region
                .map(|side| Interval::point(side.mid() + 0.019 * (self.0.f64() - 0.5)).unwrap());
            let expected = system.taylor(order, zero.into(), theirs(point)).unwrap();
            let size = expected.iter().map(|x| x.mag()).fold(0.0, f64::max);
            let ours = |state| {
                Path::ALL
                    .map(|path| taylor_on(path, system, order, state))
                    .into_iter()
                    .chain(system.taylor(order, zero, state))
            };
            for (thin, wide) in ours(point).zip(ours(region)) {
                for ((thin, wide), expected) in
                    theirs(thin).into_iter().zip(theirs(wide)).zip(expected)
                {
                    assert!(
                        !thin.disjoint(expected) && thin.wid() <= 1e-10 * size,
                        "{name}, order {order}"
                    );
                    assert!(expected.subset(wide), "{name}, order {order}");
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
                    "{name}, order {order}"
                );
            }
        }
    }
}

#[test]
fn every_path_agrees_with_inari() {
    problems::all(&mut Compare(fastrand::Rng::with_seed(4)));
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

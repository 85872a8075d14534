//! The twelve problems, against ends computed in long arithmetic.

use crate::holds;
use ivp_runtime::__private::Path;
use ivp_runtime::{IntervalBox, Ivp, Ode};
use ivp_workspace::problems::{self, Visitor};

/// The widest side that CAPD 6.1 gives for each problem, in order.
const PEER_WIDTHS: [f64; 12] = [
    0.199174,
    0.619841,
    0.371275,
    0.0823956,
    5.85902e-4,
    2.34419e-11,
    8.22072e-7,
    2.77852e-3,
    2.22968e-11,
    3.37762e-11,
    3.98939e-5,
    7.21806e-5,
];

/// Checks `end` against the known solutions of a problem that start in `initial`.
pub fn assert_holds_known_ends<const N: usize>(
    name: &str,
    initial: IntervalBox<N>,
    end: IntervalBox<N>,
) {
    let mut checked = 0;
    for line in include_str!("ends.txt").lines() {
        let [problem, start, ends] = line.split(" | ").collect::<Vec<_>>()[..] else {
            continue;
        };
        let start: Vec<f64> = start.split(' ').map(|x| x.parse().unwrap()).collect();
        if problem == name && initial.contains(start.try_into().unwrap()) {
            assert!(
                end.iter()
                    .zip(ends.split(' '))
                    .all(|(&side, value)| holds(side, value)),
                "{name}: {end} misses {ends}"
            );
            checked += 1;
        }
    }
    assert!(checked > 0, "{name}: no known solution starts in {initial}");
}

struct Check(Path, std::array::IntoIter<f64, 12>);

impl Visitor for Check {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        let end = Ivp::new(system, start, t1)
            .__on_path(self.0)
            .enclose()
            .unwrap();
        assert_holds_known_ends(name, start, end);
        let most = self.1.next().unwrap() * if name == "lorenz-t20" { 0.5 } else { 1.1 };
        assert!(
            end.max_wid() <= most,
            "{name} on {:?} is {} wide",
            self.0,
            end.max_wid()
        );
    }
}

#[test]
fn portable_path() {
    problems::all(&mut Check(Path::Portable, PEER_WIDTHS.into_iter()));
}

#[test]
fn vector_path() {
    problems::all(&mut Check(Path::Vector, PEER_WIDTHS.into_iter()));
}

#[test]
fn widest_path() {
    problems::all(&mut Check(Path::Widest, PEER_WIDTHS.into_iter()));
}

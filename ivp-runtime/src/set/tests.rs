//! Follows one exact point through random maps, and checks that the set keeps it.

use super::{Doubleton, MotionRoom};
use crate::interval::Interval;
use crate::interval::testing::{holds, rational, scattered};
use crate::lanes::{Job, Lanes, Path};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Signed;

crate::ode! {
    struct Plane { a: f64 }
    dx/dt = a;
    dy/dt = a;
}

fn sign(rng: &mut Rng) -> f64 {
    if rng.bool() { 1.0 } else { -1.0 }
}

/// Checks that the errors alone account for the point, given where it started and its parameter.
fn assert_keeps(
    set: &mut Doubleton<Plane, 2>,
    point: &[BigRational; 2],
    corner: [f64; 2],
    parameter: f64,
) {
    let hull = set.hull();
    let parts = set.parts();
    let rest: [BigRational; 2] = core::array::from_fn(|i| {
        assert!(
            holds(hull[i], &point[i]) && holds(parts.outline.around(i).to_interval(), &point[i])
        );
        let known = [
            parts.outline.centre[i],
            parts.outline.offset[i],
            parts.parameters[0][i] * parameter,
        ];
        let start = [0, 1].map(|j| parts.generators[i][j] * corner[j]);
        &point[i]
            - known
                .into_iter()
                .chain(start)
                .map(rational)
                .sum::<BigRational>()
    });
    // A plane zonotope's faces are normal to its generators.
    let errors = parts.generators[2..2 * parts.outline.end].chunks(2);
    let generators: std::vec::Vec<_> = errors
        .flat_map(|block| [0, 1].map(|j| [rational(block[0][j]), rational(block[1][j])]))
        .collect();
    for face in &generators {
        let across = |v: &[BigRational; 2]| (&face[0] * &v[1] - &face[1] * &v[0]).abs();
        assert!(across(&rest) <= generators.iter().map(across).sum());
    }
}

struct Maps;

impl Job for Maps {
    type Output = ();
    const WIDE: bool = false;

    fn run<L: Lanes>(self, lanes: L) {
        let mut rng = Rng::with_seed(3);
        for round in 0..48 {
            // Each kind of error is absent in some rounds, so that the others must stand alone.
            let [wide, spread, error, tied] = [1, 2, 4, 8].map(|bit| f64::from(round & bit != 0));
            let size = if round < 40 { 1.0 } else { 1e-310 };
            let corner = [sign(&mut rng), sign(&mut rng)];
            let mut parameter = sign(&mut rng);
            let mut set = Doubleton::<Plane, 2>::new(&[Interval::symmetric(wide * size); 2]);
            let mut point = corner.map(|a| rational(a * wide * size));
            for step in 0..12 {
                let mut room = MotionRoom::<Plane, 2>::new();
                let mut motion = room.motion();
                let from = [0, 1].map(|j| &point[j] - rational(set.outline.centre[j]));
                for i in 0..2 {
                    let mut number = |exponents| scattered(&mut rng, exponents);
                    let exact = [number(-1..0), number(-4..-3), number(-55..-53)].map(|x| x * size);
                    [motion.moves[0][i], motion.moves[1][i], motion.fine[i]] = exact;
                    motion.error[i] = error * size * number(-9..-8).abs();
                    motion.parameters[0][i] = tied * size * number(-2..0);
                    motion.slope[i] = [number(-1..0), number(-1..0)];
                    motion.spread[i] = [spread / 64.0; 2];

                    let shifts = [
                        set.outline.centre[i],
                        motion.error[i] * sign(&mut rng),
                        motion.parameters[0][i] * parameter,
                    ];
                    point[i] = exact.into_iter().chain(shifts).map(rational).sum();
                    for j in 0..2 {
                        point[i] += (rational(motion.slope[i][j])
                            + rational(motion.spread[i][j] * sign(&mut rng)))
                            * &from[j];
                    }
                }
                set.parts()
                    .apply(lanes, &mut motion)
                    .expect("the numbers are small");
                assert_keeps(&mut set, &point, corner, parameter);
                if step == 6 {
                    set.release(0..1);
                    parameter = -parameter;
                    assert_keeps(&mut set, &point, corner, parameter);
                }
            }
        }
    }
}

#[test]
fn a_set_keeps_each_of_its_points() {
    [Path::Portable, Path::Vector]
        .into_iter()
        .for_each(|path| path.run(Maps));
}

#[test]
fn a_map_that_overflows_leaves_the_set_alone() {
    let start = [Interval::between(1.0, 3.0); 2];
    let mut set = Doubleton::<Plane, 2>::new(&start);
    for bad in [1e300, f64::NAN] {
        let mut room = MotionRoom::<Plane, 2>::new();
        let mut motion = room.motion();
        motion.slope[1][0] = bad;
        assert!(
            set.parts()
                .apply(crate::lanes::Portable, &mut motion)
                .is_none()
        );
        assert_eq!(set.hull(), start);
    }
}

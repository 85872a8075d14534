//! Follows one exact point through random maps, and checks that the set keeps it.

use super::functional::LinearForm;
use super::{Doubleton, MeanValueStorage};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{Real, exact, magnitude, scattered};
use crate::arithmetic::simd::{Job, Lanes, Path, Portable, SLACK, TINY};
use fastrand::Rng;
use std::vec::Vec;

crate::ode! {
    struct Plane { a: f64 }
    dx/dt = a;
    dy/dt = a;
}

fn sign(rng: &mut Rng) -> f64 {
    if rng.bool() { 1.0 } else { -1.0 }
}

fn total(terms: impl IntoIterator<Item = Real>) -> Real {
    terms.into_iter().fold(exact(0.0), |sum, term| sum + term)
}

/// The columns of the start, of each block of errors, of the inputs and of the parameter.
fn columns(set: &mut Doubleton<Plane, 2>) -> Vec<[Real; 2]> {
    let parts = set.parts();
    let blocks = parts.generators[..2 * parts.mid_rad.end].chunks(2);
    let columns = blocks.flat_map(|block| [0, 1].map(|j| [block[0][j], block[1][j]]));
    let inputs = parts.inputs[..parts.mid_rad.inputs].iter().copied();
    let all = columns.chain(inputs).chain([parts.parameters[0]]);
    all.map(|column| column.map(exact)).collect()
}

fn row_sum(columns: &[[Real; 2]], i: usize) -> Real {
    total(columns.iter().map(|column| magnitude(column[i].clone())))
}

/// Checks that the errors alone account for the point, given where it started and its parameter.
fn assert_keeps(
    set: &mut Doubleton<Plane, 2>,
    point: &[Real; 2],
    corner: [f64; 2],
    parameter: f64,
) {
    let (mid_rad, columns) = (set.mid_rad, columns(set));
    let [first, second, errors @ .., tied] = &columns[..] else {
        panic!("a set has a start and a parameter");
    };
    let rest = [0, 1].map(|i| {
        let (side, around) = (mid_rad.hull()[i], mid_rad.around(i));
        assert!(exact(side.inf()) <= point[i] && point[i] <= exact(side.sup()));
        let [centre, offset, radius] =
            [mid_rad.centre, mid_rad.offset, mid_rad.radius].map(|x| exact(x[i]));
        let rest = &point[i] - centre - &offset;
        assert!(magnitude(rest.clone()) <= radius);
        assert!(radius + magnitude(offset) <= exact(around.rad) && around.rad >= TINY);
        assert!(row_sum(&columns, i) <= exact((mid_rad.extent[i] + 2.0 * TINY) * SLACK * SLACK));
        rest - &first[i] * exact(corner[0])
            - &second[i] * exact(corner[1])
            - &tied[i] * exact(parameter)
    });
    // A plane zonotope's faces are normal to its generators.
    for face in errors {
        let across = |v: &[Real; 2]| magnitude(&face[0] * &v[1] - &face[1] * &v[0]);
        assert!(across(&rest) <= total(errors.iter().map(across)));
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
            let mut point = corner.map(|a| exact(a * wide * size));
            assert_keeps(&mut set, &point, corner, parameter);
            for step in 0..12 {
                let mut room = MeanValueStorage::<Plane, 2>::new();
                let mut form = room.form();
                let from = [0, 1].map(|j| &point[j] - exact(set.mid_rad.centre[j]));
                for i in 0..2 {
                    let mut number = |exponents| scattered(&mut rng, exponents);
                    let moves = [number(-1..0), number(-4..-3), number(-55..-53)].map(|x| x * size);
                    [form.moves[0][i], form.moves[1][i], form.fine[i]] = moves;
                    form.error[i] = error * size * number(-9..-8).abs();
                    form.parameters[0][i] = tied * size * number(-2..0);
                    form.slope[i] = [number(-1..0), number(-1..0)];
                    form.spread[i] = [spread / 64.0; 2];

                    let shifts = [
                        set.mid_rad.centre[i],
                        form.error[i] * sign(&mut rng),
                        form.parameters[0][i] * parameter,
                    ];
                    point[i] = total(moves.into_iter().chain(shifts).map(exact));
                    for j in 0..2 {
                        point[i] += (exact(form.slope[i][j])
                            + exact(form.spread[i][j] * sign(&mut rng)))
                            * &from[j];
                    }
                }
                set.parts()
                    .apply(lanes, &mut form)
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

/// One map, against the worst that it can do to any point.
struct WorstCases;

impl Job for WorstCases {
    type Output = ();
    const WIDE: bool = false;

    fn run<L: Lanes>(self, lanes: L) {
        let mut rng = Rng::with_seed(6);
        for round in 0..4000 {
            // Most numbers are zero in any one round, so that each term must stand alone.
            let size = if round % 8 == 0 { 1e-310 } else { 1.0 };
            let mut pair = |scale: f64| {
                let scale = scale * f64::from(rng.u8(..5) < 2);
                [(); 2].map(|()| scale * scattered(&mut rng, -30..2))
            };
            let mut set = Doubleton::<Plane, 2>::new(&[Interval::symmetric(1.0); 2]);
            let parts = set.parts();
            parts.generators[..2].copy_from_slice(&[pair(size), pair(size)]);
            parts.parameters[0] = pair(size);
            (parts.mid_rad.centre, parts.mid_rad.offset) = (pair(size), pair(size));
            let before = columns(&mut set);
            set.mid_rad.extent = [0, 1].map(|i| row_sum(&before, i).to_f64().value());
            // After a wrap the states may lie well within the matrices.
            set.mid_rad.radius = set.mid_rad.extent.map(|x| x * [1.0, 1e-3][round % 2]);
            let old = set.mid_rad;

            let mut room = MeanValueStorage::<Plane, 2>::new();
            let mut form = room.form();
            (form.moves, form.fine) = ([pair(size), pair(size)], pair(size * 1e-12));
            (form.error, form.parameters[0]) = (pair(size).map(f64::abs), pair(size));
            for i in 0..2 {
                (form.slope[i], form.spread[i]) = (pair(1.0), pair(1.0).map(f64::abs));
            }
            let error = set
                .parts()
                .apply(lanes, &mut form)
                .expect("the numbers are small");

            let (new, after) = (set.mid_rad, columns(&mut set));
            for i in 0..2 {
                let image = |v: &[Real; 2]| total([0, 1].map(|j| exact(form.slope[i][j]) * &v[j]));
                let shifts = [old.centre, form.moves[0], form.moves[1], form.fine];
                let centre = total(shifts.map(|x| exact(x[i]))) + image(&old.offset.map(exact));
                let slips = [
                    centre - exact(new.centre[i]) - exact(new.offset[i]),
                    image(&before[0]) - &after[0][i],
                    image(&before[1]) - &after[1][i],
                    image(&before[2]) + exact(form.parameters[0][i]) - &after[4][i],
                    exact(form.error[i]),
                ];
                let reach = |j: usize| exact(old.radius[j]) + exact(old.offset[j].abs());
                let spread = total([0, 1].map(|j| exact(form.spread[i][j]) * reach(j)));
                assert!(total(slips.map(magnitude)) + spread <= exact(error[i]));
                assert!(row_sum(&after, i) <= exact(new.radius[i]) && error[i] >= TINY);
                let (side, middle) = (new.hull()[i], exact(new.centre[i]) + exact(new.offset[i]));
                assert!(exact(side.inf()) <= &middle - exact(new.radius[i]));
                assert!(middle + exact(new.radius[i]) <= exact(side.sup()));
            }
        }
    }
}

#[test]
fn the_error_of_a_map_covers_its_worst_case() {
    [Path::Portable, Path::Vector]
        .into_iter()
        .for_each(|path| path.run(WorstCases));
}

#[test]
fn a_measurement_keeps_the_points_at_its_edges() {
    let mut rng = Rng::with_seed(8);
    for round in 0..600 {
        let corner = [sign(&mut rng), sign(&mut rng)];
        let mut set = Doubleton::<Plane, 2>::new(&[Interval::symmetric(1.0); 2]);
        let mut room = MeanValueStorage::<Plane, 2>::new();
        let mut form = room.form();
        let mut point = [0, 1].map(|i| {
            form.slope[i] = [(); 2].map(|()| scattered(&mut rng, -3..0));
            total([0, 1].map(|j| exact(form.slope[i][j] * corner[j])))
        });
        // In half of the rounds the bound is centred on the set, and its ends are exact.
        let centred = round % 2 == 0;
        if centred {
            form.slope[0] = [
                1.0,
                -(1.0 - scattered(&mut rng, -20..-4).abs()) * corner[0] * corner[1],
            ];
            point[0] = total([0, 1].map(|j| exact(form.slope[0][j] * corner[j])));
        }
        set.parts()
            .apply(Portable, &mut form)
            .expect("the numbers are small");
        for step in 0..8 {
            let i = step % 2;
            let near = point[i].to_f64().value();
            let width = scattered(&mut rng, -50..-1);
            let bound = if centred && step == 0 {
                Interval::symmetric(near.abs())
            } else {
                Interval::between(near.next_down(), near.next_up())
                    + Interval::ZERO.convex_hull(Interval::exact(width))
            };
            let state = LinearForm::<Plane, 2>::state(i, set.mid_rad.centre[i]);
            for (j, x) in point.iter().enumerate() {
                let side = set.parts().squeezed_side(&state.borrowed(), bound, j);
                assert!(exact(side.inf()) <= *x && *x <= exact(side.sup()));
            }
            set.parts().squeeze(
                &state.borrowed(),
                bound,
                &mut MeanValueStorage::<Plane, 2>::new().form(),
            );
            assert_keeps(&mut set, &point, corner, 0.0);
            // Until the first wrap, the radius covers the matrices too.
            assert!(step > 1 || row_sum(&columns(&mut set), i) <= exact(set.mid_rad.radius[i]));
        }
    }
}

#[test]
fn a_set_at_the_edge_of_the_doubles_can_be_measured() {
    let (unknown, unit) = (
        Interval::between(-1.0, f64::MAX),
        Interval::between(1.0, 2.0),
    );
    let set = Doubleton::<Plane, 2>::new(&[unknown; 2]);
    for measured in [[unit, unknown], [unit; 2]] {
        let (_, bounds) = set
            .within(measured)
            .expect("the measurement is within the set");
        assert_eq!(bounds, measured);
    }
}

#[test]
fn a_measurement_beyond_the_limit_leaves_the_set_alone() {
    let start = [Interval::symmetric(1e305), Interval::ONE];
    let mut set = Doubleton::<Plane, 2>::new(&start);
    let mut room = MeanValueStorage::<Plane, 2>::new();
    set.parts().squeeze(
        &LinearForm::<Plane, 2>::state(0, 0.0).borrowed(),
        Interval::symmetric(1e300),
        &mut room.form(),
    );
    assert_eq!(set.hull(), start);
}

#[test]
fn releasing_parameters_keeps_all_of_their_sum() {
    crate::ode! {
        struct Line { a: f64, b: f64 }
        dx/dt = a + b;
    }
    let mut set = Doubleton::<Line, 1>::new(&[Interval::ZERO]);
    set.parts().parameters.copy_from_slice(&[[1.0], [-1e-20]]);
    set.release(0..2);
    let parts = set.parts();
    assert_eq!(parts.inputs[..parts.mid_rad.inputs], [[1.0], [-1e-20]]);
    assert_eq!(parts.parameters, [[0.0]; 2]);
}

#[test]
fn a_map_that_overflows_leaves_the_set_alone() {
    let start = [Interval::between(1.0, 3.0); 2];
    let mut set = Doubleton::<Plane, 2>::new(&start);
    for bad in [1e300, f64::NAN] {
        for place in 0..3 {
            let mut room = MeanValueStorage::<Plane, 2>::new();
            let mut form = room.form();
            *[
                &mut form.slope[1][0],
                &mut form.spread[1][0],
                &mut form.moves[0][1],
            ][place] = bad;
            assert!(set.parts().apply(Portable, &mut form).is_none());
            assert_eq!(set.hull(), start);
        }
    }
}

//! Mean value forms, and the motion to an event and back.

use super::super::affine::{Affine, Origin};
use super::super::doubleton::Shapes;
use super::super::event::Event;
use super::{Plain, assert_holds, branch, flow, form_at, grid, sides};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{exact, magnitude, scattered};
use crate::system::Model;
use fastrand::Rng;

crate::ode! {
    #[derive(Clone, Copy)]
    struct Curved { square: f64, rate: f64, force: f64, p: Interval }
    dx/dt = square*x^2 + rate*x + force*(1 - t)^3;
    dy/dt = x;
    initially { y = 0 }
    pub let of_state = x^2;
    pub let of_time = t^2;
    pub let of_parameter = p^2;
    pub let partial = ln(x);
}

const OF_STATE: usize = 0;
const OF_TIME: usize = 1;
const OF_PARAMETER: usize = 2;
const PARTIAL: usize = 3;

fn curved([square, rate, force]: [f64; 3]) -> Curved {
    Curved {
        square,
        rate,
        force,
        p: Interval::between(0.0, 2.0),
    }
}

impl Curved {
    fn field(self) -> impl Fn(f64, [f64; 2]) -> [f64; 2] + Copy {
        move |t, [x, _]| {
            let forcing = self.force * (1.0 - t).powi(3);
            [(self.square * x + self.rate) * x + forcing, x]
        }
    }

    fn start(self, time: f64, x: (f64, f64)) -> (Plain<Self, 2>, Origin<2>) {
        let branch = branch(&Model::new(&self).unwrap(), time, sides([x, (0.0, 0.0)]));
        let origin = branch.origin(&Shapes, 1.0);
        (branch, origin)
    }
}

#[test]
fn a_motion_holds_each_solution_and_its_velocity() {
    for (terms, x, length) in [
        // A field that is flat in time at the outset.
        ([0.0, 0.0, 1.0], (0.0, 0.0), 1.0),
        // Curvature across the set, far more than along the way.
        ([1.0, 0.0, 0.0], (0.0, 2.0), 1e-3),
        // Growth that is bounded at once, and in parts.
        ([0.0, 1.0, 0.0], (1.0, 1.0), 0.5),
        ([0.0, 1.0, 0.0], (1.0, 1.0), 2.5),
    ] {
        let system = curved(terms);
        let (mut branch, origin) = system.start(1.0, x);
        let times = Interval::between(1.0, 1.0 + length);
        let ends = grid(origin.hull, 2).map(|x| flow(system.field(), x, [1.0, times.sup()]));
        let tube = ends.fold(origin.hull, |tube, end| {
            [0, 1].map(|i| tube[i].convex_hull(Interval::exact(end[i]).inflate(1e-6)))
        });
        let (mut event, motion) = Event::during((&Shapes, &mut branch), &origin, times, &tube);
        let delay = event.delays.sup();
        event.delays = Interval::exact(delay);
        event.arrive(&motion);
        for x in grid(origin.hull, 3) {
            let end = flow(system.field(), x, [1.0, 1.0 + delay]);
            for i in 0..2 {
                assert_holds(motion.velocity[i], system.field()(1.0 + delay, end)[i]);
                assert_holds(form_at(&event.rows[i], &origin, x, 0.0), end[i]);
            }
        }
    }
}

#[test]
fn the_way_back_has_the_field_of_earlier_times() {
    // At the event, at time 1, the field is zero.
    let system = curved([0.0, 0.0, 1.0]);
    let (mut branch, origin) = system.start(0.0, (0.0, 0.0));
    let mut event = Event::instant(&branch.mode, &origin);
    (event.delays, event.times) = (Interval::ONE, Interval::ONE);
    let moves = event.rewind((&Shapes, &mut branch.set), 1.0).unwrap();
    // x = -(1 - t)⁴/4 and y = (1 - t)⁵/20.
    for (i, truth) in [-0.25, 0.05].into_iter().enumerate() {
        assert_holds(Interval::symmetric(moves[i]), truth);
        assert_holds(form_at(&event.rows[i], &origin, [0.0; 2], 0.0), truth);
    }
}

#[test]
fn slopes_hold_all_the_way_from_the_point_of_expansion() {
    let (mut branch, origin) = curved([0.0; 3]).start(0.0, (-2.0, 2.0));
    let model = &branch.mode.model;
    let times = (Interval::ZERO, Interval::ONE);
    let form = Affine::about((model, OF_TIME), times, &origin.centre, &origin.hull);
    assert_holds(form_at(&form, &origin, [0.0; 2], 1.0), 1.0);

    // The centre is a ghost.
    let clipped = Origin {
        hull: sides([(1.0, 2.0), (0.0, 0.0)]),
        ..origin
    };
    let form = Affine::at_start(model, OF_STATE, &clipped);
    assert_holds(form_at(&form, &clipped, [1.0, 0.0], 0.0), 1.0);

    let form = Affine::at_start(model, OF_PARAMETER, &origin);
    let range = form.range((&Shapes, &mut branch.set), &origin, Interval::ZERO);
    assert_holds(range, 4.0);
}

#[test]
fn a_form_of_time_runs_backward_with_the_step() {
    let (branch, origin) = curved([0.0; 3]).start(3.0, (0.0, 0.0));
    let origin = Origin {
        direction: -1.0,
        ..origin
    };
    let mut event = Event::instant(&branch.mode, &origin);
    (event.delays, event.times) = (Interval::between(0.0, 1.0), Interval::between(2.0, 3.0));
    let form = event.form(&branch.mode.model, OF_TIME);
    assert_holds(form_at(&form, &origin, [0.0; 2], 0.5), 4.0);
}

#[test]
fn an_undefined_form_has_no_slope_and_gives_way_to_a_box() {
    let (branch, origin) = curved([0.0; 3]).start(0.0, (-2.0, -1.0));
    let mut event = Event::instant(&branch.mode, &origin);
    event.rows[0] = Affine::at_start(&branch.mode.model, PARTIAL, &origin);
    assert!(!event.rows[0].states[0].is_defined());
    event.prune(0);
    assert_eq!(event.rows[0].constant, origin.hull[0]);
}

#[test]
fn the_doubt_in_a_delay_keeps_its_rounding() {
    let (branch, origin) = curved([0.0; 3]).start(0.0, (0.0, 0.0));
    let mut rng = Rng::with_seed(1);
    for _ in 0..20 {
        let [rate, doubt] = [0; 2].map(|_| scattered(&mut rng, -3..3).abs());
        let mut event = Event::instant(&branch.mode, &origin);
        event.rows[0].delay = Interval::exact(rate);
        let [half, _] = event.substitute(&Affine::constant(Interval::symmetric(doubt)));
        let reach = magnitude(exact(half)) + exact(event.rows[0].constant.sup());
        assert!(exact(rate) * exact(doubt) <= reach);
    }
}

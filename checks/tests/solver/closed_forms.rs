//! Problems whose solutions are known. Long decimals come from mpmath at 40 digits.

use crate::{around, between, holds, point};
use ivp_runtime::__private::Path;
use ivp_runtime::{Interval, IntervalBox, Ivp, Method, Ode, ode};
use ivp_workspace::problems::{Rotation, Volterra};

#[test]
fn every_order_holds_the_ends_of_a_box() {
    let square = ode! { dx/dt = x^2 };
    for (order, path) in (2..=24).zip(Path::ALL.into_iter().cycle()) {
        let problem = |start| {
            Ivp::new(&square, start, 1.0)
                .method(Method::default().order(order))
                .__on_path(path)
        };
        // x/(1 - x)
        let end = problem(IntervalBox::new([(0.5, 0.75)]).unwrap()).enclose();
        assert!(
            end.is_ok_and(|end| between(1.0, 3.0).subset(end[0])),
            "order {order}: {end:?}"
        );
        let end = problem(point([0.75])).enclose().unwrap();
        assert!(
            end.contains([3.0]) && end.max_wid() < 0.01,
            "order {order}: {end}"
        );
    }
}

#[test]
fn time_runs_backward_and_starts_anywhere() {
    let wave = ode! { dy/dt = y*cos(t) };
    // exp(sin(t1) - sin(t0))
    let late = Ivp::new(&wave, point([1.0]), 1_000_010.1)
        .starting_at(1_000_000.1)
        .enclose()
        .unwrap();
    assert!(holds(late[0], "0.9440117724813101572015378") && late.max_wid() < 1e-8);
    let back = Ivp::new(&wave, point([1.0]), -2.0)
        .starting_at(1e-30)
        .enclose()
        .unwrap();
    assert!(
        holds(back[0], "0.4028071261235280374841") && back.max_wid() < 1e-14,
        "{back}"
    );
}

#[test]
fn no_time_gives_the_start() {
    let start = around([1.0, 3.0], 0.1);
    assert_eq!(
        Ivp::new(&Volterra, start, 2.5).starting_at(2.5).enclose(),
        Ok(start)
    );
}

#[test]
fn scales_far_apart_keep_their_own_accuracy() {
    let reaction = ode! { dn/dt = -0.000001*n*c; dc/dt = -c };
    let end = Ivp::new(&reaction, point([6e23, 1e-9]), 10.0)
        .enclose()
        .unwrap();
    assert!(holds(end[0], "599999999999999416804456.0") && end[0].wid() < 6e23 * 1e-14);
    assert!(holds(end[1], "4.539992976248485436317139e-14") && end[1].wid() < 4.5e-14 * 1e-13);
}

#[test]
fn any_scale_of_time_and_state_works() {
    for (rate, size) in [(-330, 330), (330, -330), (330, 330), (-330, -330)]
        .map(|(a, b)| (2f64.powi(a), 2f64.powi(b)))
    {
        let spring = ode! { dx/dt = v; dv/dt = -rate*rate*x };
        let end = Ivp::new(&spring, point([size.sqrt(), 0.0]), 8.0 / rate)
            .enclose()
            .unwrap();
        let cosine = end[0] / size.sqrt();
        assert!(
            holds(cosine, "-0.14550003380861352586884") && cosine.wid() < 1e-13,
            "{cosine}"
        );
    }
}

#[test]
fn a_state_that_starts_flat_at_zero_is_followed() {
    let late = ode! { dx/dt = 31*t^30 };
    let end = Ivp::new(&late, point([0.0]), 1.0).enclose().unwrap();
    assert!(end.contains([1.0]) && end.max_wid() < 1e-13, "{end}");
}

#[test]
fn a_state_that_starts_at_zero_keeps_its_own_scale() {
    assert!(
        Ivp::new(&Rotation, point([0.0, 0.0]), 50.0)
            .enclose()
            .unwrap()
            .max_wid()
            < 1e-280
    );
    let stiff = ode! { dx/dt = -1e4*x };
    assert!(
        Ivp::new(&stiff, point([0.0]), 1.0)
            .enclose()
            .unwrap()
            .max_wid()
            < 1e-280
    );
    let faint = ode! { dx/dt = 5e-100*sin(t)^4*cos(t) };
    let end = Ivp::new(&faint, point([0.0]), 2.0).enclose().unwrap();
    let truth =
        between(2.0, 2.0).sin().powi(5) * between(1e-100_f64.next_down(), 1e-100_f64.next_up());
    assert!(!end[0].disjoint(truth) && end.max_wid() < 1e-113, "{end}");
}

#[test]
fn a_group_keeps_the_parameter_that_holds_it_in_range() {
    let (s, k) = (2f64.powi(330), 2f64.powi(-500));
    let system = ode! { dx/dt = k*x*x*((x/s)*(x/s)) };
    assert_eq!(system.f(0.0, [s]), Ok([2f64.powi(160)]));
}

#[test]
fn a_step_shorter_than_the_clock_can_show_is_not_needed() {
    let (t0, fall) = (2f64.powi(30), ode! { dx/dt = v; dv/dt = -2 - x^2 });
    for order in [2, 3] {
        let problem = Ivp::new(&fall, point([0.0, 0.0]), t0 + 2f64.powi(-16)).starting_at(t0);
        let end = problem
            .method(Method::default().order(order))
            .enclose()
            .unwrap();
        // x = -t² - t⁶/30 + …
        let truth = -between(2f64.powi(-32), 2f64.powi(-32).next_up());
        assert!(
            !end[0].disjoint(truth) && end[0].wid() < 1e-3 * truth.mag(),
            "{end}"
        );
    }
}

#[test]
fn a_narrow_bump_is_not_stepped_over() {
    let bump = ode! { dp/dt = exp(-t^2/2) };
    let end = Ivp::new(&bump, point([0.0]), 300.0)
        .starting_at(-500.0)
        .enclose()
        .unwrap();
    assert!(
        holds(end[0], "2.506628274631000502415765") && end.max_wid() < 1e-12,
        "{end}"
    );
}

#[test]
fn a_turning_box_does_not_wrap() {
    let end = Ivp::new(&Rotation, around([0.0, 1.0], 0.25), 100.0)
        .enclose()
        .unwrap();
    let (sin, cos) = Interval::point(100.0).unwrap().sin_cos();
    let radius = 0.25 * (sin.abs() + cos.abs());
    assert!((sin - radius).convex_hull(sin + radius).subset(end[0]));
    assert!(end.max_wid() < 2.04 * radius.sup());
}

#[test]
fn a_parameter_is_one_unknown_constant() {
    // Its pushes over a whole period cancel. A parameter that varied could move x by 4.
    let push = between(-1.0, 1.0);
    let shaken = ode! { dx/dt = push*cos(t) };
    let end = Ivp::new(&shaken, point([0.0]), std::f64::consts::TAU)
        .enclose()
        .unwrap();
    assert!(
        end.contains([2.4e-16]) && end.contains([-2.4e-16]) && end.max_wid() < 1e-6,
        "{end}"
    );

    let rate = between(0.99, 1.01);
    let decay = ode! { dx/dt = -rate*x };
    let end = Ivp::new(&decay, point([1.0]), 3.0).enclose().unwrap();
    let truth = (-3.0 * rate).exp();
    assert!(
        truth.subset(end[0]) && end.max_wid() < 1.1 * truth.wid(),
        "{end}"
    );
}

#[test]
fn threads_give_the_same_answers() {
    let solve = |i: u8| {
        Ivp::new(&Volterra, around([1.0, 3.0], 1e-3 * f64::from(i)), 2.0).end_enclosure(0.004)
    };
    let together: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..8).map(|i| scope.spawn(move || solve(i))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap().unwrap())
            .collect()
    });
    assert_eq!(
        together,
        (0..8).map(|i| solve(i).unwrap()).collect::<Vec<_>>()
    );
}

#[test]
fn results_print_with_the_names_of_the_states() {
    let start = IntervalBox::new([(0.25, 0.375), (-1.0, 2.0)]).unwrap();
    assert_eq!(format!("{start:.1}"), "[0.2, 0.4] × [-1.0, 2.0]");
    let end = Ivp::new(&Volterra, start, 0.0).enclose().unwrap();
    assert_eq!(format!("{end:.1}"), "x ∈ [0.2, 0.4], y ∈ [-1.0, 2.0]");
    assert_eq!(
        [end.get("y"), end.get("z"), start.get("y")],
        [Some(start[1]), None, None]
    );
}

use crate::systems::*;
use fastrand::Rng;
use ivp_runtime::{Interval, IntervalBox, Ivp, Ode};

#[test]
fn trajectories_stay_inside_at_random_times() {
    fn check<S: Ode<2>>(
        system: &S,
        field: Field,
        start: IntervalBox<2>,
        parameter: Interval,
        [t0, t1]: [f64; 2],
    ) {
        let mut rng = Rng::with_seed(3);
        let pipe = Ivp::new(system, start, t1)
            .starting_at(t0)
            .flowpipe()
            .unwrap();
        assert_eq!((pipe.span(), pipe.at(t0)), ((t0, t1), Ok(start)));
        for _ in 0..40 {
            let mut times = [0; 3].map(|_| member(&mut rng, interval(t0.min(t1), t0.max(t1))));
            times.sort_by(f64::total_cmp);
            let state = solve(
                field,
                point_in(&mut rng, start),
                member(&mut rng, parameter),
                [t0, times[1]],
            );
            assert!(nearly_holds(pipe.at(times[1]).unwrap(), state));
            assert!(nearly_holds(pipe.over(times[0]..=times[2]).unwrap(), state));
        }
    }
    for_each_problem!(check);
}

#[test]
fn queries_are_tight() {
    let pipe = Ivp::new(&Square, boxed([(-1.0, 0.9)]), 1.0)
        .flowpipe()
        .unwrap();
    for t in (0..=20).map(|i| f64::from(i) / 20.0) {
        let (lo, hi) = (-1.0 / (1.0 + t), 0.9 / (1.0 - 0.9 * t));
        assert_tight(pipe.at(t).unwrap()[0], (lo, hi), 0.01 * (hi - lo));
        assert_tight(pipe.over(t..=0.0).unwrap()[0], (-1.0, hi), 0.01 * (hi - lo));
    }
    // The turn lies inside a step, and the range is far narrower than the step's.
    let pipe = Ivp::new(
        &Spring { w: Interval::ONE },
        boxed([(1.0, 1.0), (0.0, 0.0)]),
        -9.0,
    )
    .flowpipe()
    .unwrap();
    assert_tight(
        pipe.over(-3.2..=-3.1).unwrap()[0],
        (-1.0, 3.2f64.cos()),
        1e-5,
    );
    assert_tight(pipe.at(-7.0).unwrap()[0], (7f64.cos(), 7f64.cos()), 1e-13);
}

#[test]
fn times_outside_the_span_are_refused() {
    let start = boxed([(0.0, 0.5)]);
    let pipe = Ivp::new(&Square, start, 1.0).flowpipe().unwrap();
    for time in [-1e-300, 1f64.next_up(), f64::NAN, f64::INFINITY] {
        assert!(
            pipe.at(time).is_err()
                && pipe.over(0.5..=time).is_err()
                && pipe.over(time..=0.5).is_err()
        );
    }
    assert!(pipe.to_csv(0).is_err());
    let still = Ivp::new(&Square, start, 0.0).flowpipe().unwrap();
    assert_eq!(
        (still.at(0.0), still.to_csv(1).unwrap().lines().count()),
        (Ok(start), 2)
    );
}

#[test]
fn csv_rows_hold_their_times() {
    let csv = Ivp::new(&Square, boxed([(0.25, 0.5)]), -1.0)
        .flowpipe()
        .unwrap()
        .to_csv(7)
        .unwrap();
    let mut lines = csv.lines();
    assert_eq!(lines.next(), Some("t_from,t_to,x_inf,x_sup"));
    let mut reached = -1.0;
    for line in lines {
        let numbers: Vec<f64> = line
            .split(',')
            .map(|field| field.parse().unwrap())
            .collect();
        let [from, to, lo, hi] = numbers[..] else {
            panic!("{line}")
        };
        assert_eq!(from, std::mem::replace(&mut reached, to));
        assert_tight(
            interval(lo, hi),
            (0.25 / (1.0 - 0.25 * from), 0.5 / (1.0 - 0.5 * to)),
            0.002,
        );
    }
    assert_eq!(reached, 0.0);
}

#[test]
fn csv_rows_hold_their_times_as_printed() {
    // Doubles are an eighth apart here, and print to one decimal. The state y is t - 1e15.
    let ivp = Ivp::new(&Bend, boxed([(1.0, 1.0), (0.0, 0.0)]), 1e15 + 1.0).starting_at(1e15);
    let csv = ivp.flowpipe().unwrap().to_csv(8).unwrap();
    assert!(csv.contains("1000000000000000.1,"), "{csv}");
    for line in csv.lines().skip(1) {
        let fields: Vec<&str> = line.split(',').collect();
        let [from, to] = [0, 1].map(|i| fields[i][15..].parse::<f64>().unwrap());
        let [lo, hi] = [4, 5].map(|i| fields[i].parse::<f64>().unwrap());
        assert!(lo <= from && to <= hi, "{line}");
    }
}

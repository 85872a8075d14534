//! The tables of jumps and timers, in the detail that only the engine sees.

use crate::branches::{Probe, switches};
use crate::{assert_holds, point};
use ivp_runtime::__private::{Condition, Generated, Hybrid, Signs, Trigger};
use ivp_runtime::ode;

fn tables<S: Generated<N>, const N: usize>(_: &S) -> Hybrid {
    S::HYBRID
}

ode! {
    struct Ball { bounce: f64 }
    "h'' = -9.81
     n' = 0
     when h ≤ 0 && h' < 0 {
         h' = -bounce·h'
         n = n + 1
     }
     initially { h = max(h, h') }"
}

#[test]
fn assignments_read_the_state_before_the_jump() {
    let ball = Ball { bounce: 0.5 };
    let Hybrid { held, jumps, .. } = tables(&ball);
    assert_eq!(held, [false, false, true]);
    assert_eq!(
        [jumps[0].text, jumps[1].text],
        ["when h <= 0 && h' < 0", "initially"]
    );
    let probe = |state| Probe::new(&ball, 0.0, state, &[ball.bounce]);
    let Trigger::When(condition) = jumps[0].trigger else {
        panic!("{:?}", jumps[0].trigger);
    };
    assert!(probe([0.0, -4.0, 2.0]).holds(condition) && !probe([0.0, 0.0, 2.0]).holds(condition));
    let values = jumps.iter().flat_map(|jump| jump.assignments);
    let values = values.map(|&(state, value)| (state, probe([-5.0, -4.0, 2.0]).value(value)));
    assert!(values.eq([(1, point(2.0)), (2, point(3.0)), (0, point(-4.0))]));
}

#[test]
fn a_timer_keeps_the_parts_of_its_quotient() {
    let rate = 3.0;
    let system = ode! {
        dx/dt = 1;
        when 0.3 < t { x = 0 }
        when t >= 2/rate { x = 0 }
        when 10*t - rate > 0 { x = 0 }
        when t > rate + 1 { x = 0 }
        when t > x { x = 0 }
        when t > abs(rate) { x = 0 }
    };
    let probe = Probe::new(&system, 5.0, [0.0], &[rate]);
    let mut quotients = Vec::new();
    for switch in switches(&system) {
        if let Some(timer) = switch.timer {
            let [above, below] = [timer.numerator, timer.denominator].map(|part| probe.value(part));
            assert!(
                !probe
                    .value(switch.expression)
                    .disjoint(point(5.0) - above / below)
            );
            quotients.push([above, below]);
        }
    }
    assert_eq!(
        quotients,
        [[3.0, 10.0], [2.0, 3.0], [3.0, 10.0], [4.0, 1.0]].map(|parts| parts.map(point))
    );
}

#[test]
fn each_every_has_a_switch_and_a_count_of_its_own() {
    let period = 0.25;
    let system = ode! { dx/dt = 1; every period { x = 0 } every period { x = 1 } };
    let mut probe = Probe::new(&system, 2.0, [0.0], &[period]);
    assert_eq!((probe.parameters.len(), switches(&system).len()), (4, 2));
    for (switch, count) in switches(&system).into_iter().zip([2, 3]) {
        assert_eq!(switch.timer.unwrap().count, Some(count));
        assert_eq!(
            (switch.text, switch.like_zero, switch.triggers),
            ("every period", Signs::POSITIVE, true)
        );
        assert_eq!(
            tables(&system).expressions[switch.expression].parameters,
            [0]
        );
        probe.parameters[count] = point(3.0);
        assert_holds(probe.value(switch.expression), 1.25);
    }
}

#[test]
fn a_jump_lists_the_switches_that_it_leaves_at_zero() {
    let k = 2.0;
    let system = ode! {
        dx/dt = 1;
        dy/dt = 1;
        when 2*x > 2*k { x = k }
        when x + k*y > 0 { x = -k*y }
        when x > y { x = y; y = x }
        when x > y { x = t; y = t }
        when x > x^2 { x = x^2 }
    };
    let Hybrid {
        conditions, jumps, ..
    } = tables(&system);
    let text = |&zero: &usize| match conditions[zero] {
        Condition::Switch(switch) => switch.text,
        other => panic!("{other:?}"),
    };
    let zeroes: Vec<Vec<_>> = jumps
        .iter()
        .map(|jump| jump.zeroes.iter().map(text).collect())
        .collect();
    assert_eq!(
        zeroes,
        [&["2*x > 2*k"][..], &["x + k*y > 0"], &[], &["x > y"], &[]]
    );
}

#[test]
fn a_jump_is_passive_if_it_only_changes_modes() {
    let system = ode! {
        dx/dt = if mode == 0 { u } else { 1 };
        dmode/dt = 0;
        du/dt = 0;
        when x > 1 { mode = max(mode, u) }
        when x > 1 { mode = if x > 2 { 1 } else { 0 } }
        when x > 1 { u = 1 }
        when x > 1 { x = 0 }
    };
    let passive = tables(&system).jumps.iter().map(|jump| jump.is_passive);
    assert!(passive.eq([true, false, false, false]));
}

#[test]
fn a_switch_says_what_reads_it() {
    let system = ode! {
        for i in 0..2 { dx[i]/dt = 1 }
        for i in 1..2 { when abs(x[i]) > if x[0] > i { 1 } else { 2 } { x[i] = 1 } }
    };
    let mut found: Vec<_> = switches(&system)
        .iter()
        .map(|switch| (switch.text, switch.triggers, switch.is_nested))
        .collect();
    found.sort_unstable();
    let whole = "abs(x[1]) > if x[0] > 1 { 1 } else { 2 }";
    assert_eq!(
        found,
        [
            ("abs(x[1])", false, false),
            (whole, true, false),
            ("x[0] > 1", false, true)
        ]
    );
}

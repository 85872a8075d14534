//! The quick slice, and the proof that it can fail.

use crate::causes::{Ruling, Scope, rule_on};
use crate::problem::Problem;
use crate::reference::Ending;
use crate::{Options, print, run};
use fastrand::Rng;
use systems::tree::Function;

#[test]
fn the_slice_has_no_miss() {
    let options = Options::default();
    let tally = run(&options);
    print(&tally, &options);
    assert!(tally.passed());
    assert!(tally.lines.values().all(|line| line.answers > 0));
}

#[test]
fn shrunken_boxes_are_caught_in_every_call() {
    let tally = run(&Options {
        problems: [4, 8],
        shrink: 0.4,
        ..Options::default()
    });
    assert!(!tally.passed());
    for (call, line) in tally.lines.iter().filter(|(_, line)| line.boxes > 0) {
        assert!(line.misses() > 0, "no miss in {call}");
    }
}

#[test]
fn a_cause_is_refuted_where_all_solutions_last() {
    let rng = &mut Rng::with_seed(1);
    for entry in systems::all() {
        let mut problems = std::iter::repeat_with(|| Problem::draw(&entry.system, rng)).flatten();
        let problem = problems.find(Problem::easy).expect("the draws never end");
        for ending in [
            Ending::BlowUp,
            Ending::Domain,
            Ending::Zeno,
            Ending::Sliding,
        ] {
            let ruling = rule_on(&problem, &Scope::Region, ending, None);
            assert!(
                matches!(ruling, Ruling::Refuted(_)),
                "system {}",
                entry.index
            );
        }
    }
}

#[test]
fn the_systems_use_every_function() {
    let source: String = systems::all()
        .iter()
        .map(|entry| entry.system.source())
        .collect();
    for name in Function::ALL
        .map(Function::name)
        .into_iter()
        .chain(["powf".into()])
    {
        let mut places = source
            .match_indices(&format!("{name}("))
            .map(|(at, _)| at)
            .collect::<Vec<_>>();
        places.retain(|&at| !source[..at].ends_with(char::is_alphabetic));
        assert!(!places.is_empty(), "no system uses {name}");
    }
}

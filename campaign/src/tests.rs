//! The quick slice, and the proof that it can fail.

use crate::{Options, print, run};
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

use crate::systems::*;
use ivp_runtime::{Budget, Error, Ivp, Progress, Property, Resource};
use rayon::ThreadPoolBuilder;
use std::ops::ControlFlow;
use std::sync::Mutex;

/// A problem that takes many pieces.
fn ivp() -> Ivp<'static, Volterra, 2> {
    Ivp::new(&VOLTERRA, boxed([(0.7, 1.3), (2.7, 3.3)]), 5.5)
}

#[test]
fn any_number_of_threads_gives_the_same() {
    let answers = |threads| {
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| {
                let starved = ivp().budget(Budget::default().steps(20_000)).hull(1e-9);
                let csv = ivp().flowpipe().unwrap().to_csv(5);
                (
                    ivp().hull(1e-3),
                    ivp().cover(0.1),
                    csv,
                    ivp().verify(&Property::below("x", 4.85)),
                    starved,
                )
            })
    };
    let alone = answers(1);
    assert!(alone.0.is_ok() && alone.1.is_ok() && matches!(alone.4, Err(Error::Exhausted { .. })));
    assert!(alone == answers(2) && alone == answers(5));
}

#[test]
fn progress_runs_up_to_one() {
    let reports = Mutex::new(Vec::new());
    let record = |progress: Progress| {
        reports.lock().unwrap().push(progress);
        ControlFlow::Continue(())
    };
    assert_eq!(ivp().progress(&record).hull(1e-3), ivp().hull(1e-3));
    let reports = reports.into_inner().unwrap();
    assert!(
        reports
            .iter()
            .any(|report| 0.0 < report.fraction() && report.fraction() < 1.0)
    );
    assert!(
        reports
            .iter()
            .all(|report| (0.0..=5.5).contains(&report.time()))
    );
    assert_eq!(reports.last().map(Progress::fraction), Some(1.0));
}

#[test]
fn the_callback_cancels_every_call() {
    let stop = |progress: Progress| {
        if progress.steps() > 2000 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let ivp = ivp().progress(&stop);
    let errors = [
        ivp.hull(1e-3).err(),
        ivp.cover(0.1).err(),
        ivp.flowpipe().err(),
        ivp.verify(&Property::below("x", 4.9)).err(),
    ];
    assert!(
        errors
            .iter()
            .all(|error| matches!(error, Some(Error::Cancelled { .. }))),
        "{errors:?}"
    );
}

#[test]
fn results_keep_to_the_budget_of_memory() {
    let ivp = ivp().budget(Budget::default().memory(50_000));
    for error in [ivp.cover(0.01).unwrap_err(), ivp.flowpipe().unwrap_err()] {
        assert!(
            matches!(
                error,
                Error::Exhausted {
                    resource: Resource::Memory,
                    ..
                }
            ),
            "{error}"
        );
    }
}

//! The calls that go on in long arithmetic: `digits`, and widths of a few doubles.

use super::Trial;
use crate::causes::Scope;
use crate::judge::Duty;
use crate::problem::{Sample, decades, exactly};
use crate::reference::{Accuracy, Fate, Long, Track};
use ivp_runtime::{Budget, Interval};
use std::{rc::Rc, slice};
use systems::subject::{Setup, Subject};

/// A long step counts many times, but each count takes far longer than a step in doubles.
const STEPS: u64 = 10_000;
/// The numbers of digits. The reference judges about the first 30.
const DIGITS: [usize; 9] = [1, 5, 15, 17, 20, 24, 27, 29, 60];
/// The bits of a state's size that the finest run keeps, at the least.
const KEPT: i32 = 108;
/// A width of so many spacings of the doubles at the answer leaves room for outward rounding.
const LEAST_SPACINGS: f64 = 4.0;

pub fn check(trial: &mut Trial) {
    let (problem, sample) = (trial.problem, trial.any_sample());
    if problem.system.is_hybrid() || problem.system.is_disturbed() {
        return;
    }
    let point = exactly(&sample.point);
    let (start, parameters) = point.split_at(problem.states());
    let (subject, path) = ((trial.make)(parameters), trial.any_path());
    let setup = Setup {
        start: start.to_vec(),
        budget: Budget::default().steps(STEPS),
        ..trial.setup(path)
    };
    let duty = Duty::AnswerInBudget.when(problem.mild() && sample.fate == Fate::Arrived);
    trial.judge.scope = Scope::of(problem, &sample);
    narrow(trial, &*subject, &setup, &sample, duty);
    for in_decimals in [false, true] {
        digits(trial, &*subject, &setup, &sample, duty, in_decimals);
    }
}

/// Asks for widths that doubles alone cannot reach.
fn narrow(
    trial: &mut Trial,
    subject: &dyn Subject,
    setup: &Setup,
    sample: &Rc<Sample>,
    duty: Duty,
) {
    let (time, samples) = (Long::from(setup.t1), slice::from_ref(sample));
    let size = match sample.fate {
        Fate::Arrived => sample
            .fine
            .at(time)
            .into_iter()
            .map(Long::abs)
            .max()
            .map(Long::approximate),
        _ => None,
    };
    let size = size
        .filter(|size| size.is_normal())
        .unwrap_or(trial.problem.largest_unit());
    let width = LEAST_SPACINGS * (size.next_up() - size) * decades(&mut trial.rng, 0.0, 1.0);
    let (arguments, judge) = (
        format!("{:?}, {width:e}, from {:?}", setup.path, sample.point),
        &mut *trial.judge,
    );

    let work = || subject.end_enclosure(setup, width);
    if let Some([_, end]) = judge.call("end_enclosure, tiny eps", arguments.clone(), duty, work) {
        judge.holds(&end, samples, &[time]);
        let under = |side: &Interval| Long::from(side.sup()) - side.inf().into() < width.into();
        judge.require(end.iter().all(under), "each side of the end is under eps");
    }
    if let Some(end) = judge.call("hull, tiny tol", arguments, duty, || {
        subject.hull(setup, width)
    }) {
        judge.holds(&end, samples, &[time]);
        let near = |(i, side): (usize, &Interval)| {
            let value = sample.fine.value(i, time);
            let gap = (value - side.inf().into()).max(Long::from(side.sup()) - value);
            gap <= sample.error(i, time) + width.into()
        };
        let known = sample.fate == Fate::Arrived;
        judge.require(
            !known || end.iter().enumerate().all(near),
            "each face is within the tolerance",
        );
    }
}

fn digits(
    trial: &mut Trial,
    subject: &dyn Subject,
    setup: &Setup,
    sample: &Rc<Sample>,
    duty: Duty,
    in_decimals: bool,
) {
    let (Some(proofs), problem) = (subject.proofs(), trial.problem) else {
        return;
    };
    let count = DIGITS[trial.rng.usize(..DIGITS.len())];
    // The shortest text of a double differs from it by up to half a spacing, which 17 digits show.
    let texts: Vec<_> = setup
        .start
        .iter()
        .map(|x| format!("{:e}", x.inf()))
        .collect();
    let start = in_decimals.then_some(&texts[..]);
    let (arguments, judge) = (
        format!("{count}, from {start:?} or {:?}", sample.point),
        &mut *trial.judge,
    );
    let work = || proofs.digits(setup, start, count);
    let Some((bounds, end)) = judge.call("digits", arguments, duty, work) else {
        return;
    };
    if sample.fate != Fate::Arrived {
        return judge.holds(&[], slice::from_ref(sample), &[setup.t1.into()]);
    }
    let read = |text: &String| Long::parse(text).expect("it is a decimal");
    let mut origin = sample.origin.clone();
    if in_decimals {
        origin.state = texts.iter().map(read).collect();
    }
    let runs = [Accuracy::FINEST, Accuracy::FINE].map(|it| Track::new(&problem.model, &origin, it));
    if runs.iter().any(|run| run.fate != Fate::Arrived) {
        return;
    }
    judge.line().boxes += 1;
    for (i, (texts, side)) in bounds.iter().zip(end).enumerate() {
        let [value, other] = [0, 1].map(|run| runs[run].value(i, setup.t1.into()));
        let rounding = (runs[0].sizes[i] * problem.gain.into()).shift(-KEPT);
        let error = || (value - other).abs() + rounding;
        let what = || format!("state {i}, as {texts:?}");
        judge.compare_bounds(texts.each_ref().map(read), value, error, what);
        judge.compare(side, value, error, what);
        judge.require(
            are_close(texts, count),
            "the bounds have the digits, two units apart at most",
        );
    }
}

/// Whether two decimals have `count` digits, of which the last differs by two at most. Those around
/// zero have none.
fn are_close(texts: &[String; 2], count: usize) -> bool {
    let [lo, hi] = texts
        .each_ref()
        .map(|text| Long::parse(text).unwrap_or(Long::ZERO));
    if lo <= Long::ZERO && Long::ZERO <= hi {
        return true;
    }
    let significant = |text: &String| {
        let digits = text
            .chars()
            .take_while(|&c| c != 'e')
            .filter(char::is_ascii_digit);
        digits.skip_while(|&c| c == '0').collect::<String>()
    };
    let digits = texts.each_ref().map(significant);
    let [a, b] = if lo.is_negative() {
        [&digits[1], &digits[0]]
    } else {
        [&digits[0], &digits[1]]
    };
    // Long subtraction, from the left. Past a power of ten the greater one has a digit more.
    let b = if b < a { format!("{b}0") } else { b.clone() };
    let pairs = format!("{a:0>0$}", b.len())
        .into_bytes()
        .into_iter()
        .zip(b.bytes());
    let gap = pairs.fold(0, |gap: i32, (a, b)| {
        (10 * gap + i32::from(b) - i32::from(a)).clamp(-100, 100)
    });
    let unit = if b.len() > count { 10 } else { 1 };
    digits.iter().all(|it| it.len() == count)
        && (0..=2 * unit).contains(&gap)
        && (hi - lo).abs() <= lo.abs().min(hi.abs()).shift(2)
}

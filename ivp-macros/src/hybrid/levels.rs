//! The outputs that have a fixed value wherever a switching function is zero, by their form.

use crate::graph::Linear;

/// Each of the `outputs` that is a multiple of a switch's `form` plus a double, and that double.
pub fn levels(form: &Linear, outputs: &[Linear]) -> Vec<(usize, f64)> {
    let level = |output: &Linear| {
        let (part, own) = form.parts.iter().find(|part| !part.1.is_zero())?;
        let others = output.parts.get(part).filter(|factor| !factor.is_zero())?;
        let factor = others.times(&own.reciprocal()?)?;
        let rest = output.clone().plus(&factor.negated(), form)?;
        let is_fixed = rest.parts.values().all(|factor| factor.is_zero());
        let level = (is_fixed && rest.constant.is_in_range()).then(|| rest.constant.enclosure())?;
        (level.error == 0.0).then_some(level.nearest)
    };
    let outputs = outputs.iter().enumerate();
    outputs
        .filter_map(|(index, output)| Some((index, level(output)?)))
        .collect()
}

//! What the integrator is given: a system with its units, and all that fixes one solution.

use super::Long;
use systems::tree::{Kind, Scales, System, TIME};

pub struct Model<'a> {
    pub system: &'a System,
    /// The size of each state, each output and each comparison, in that order.
    pub units: Vec<f64>,
    pub time_unit: f64,
}

/// From `time` on, a disturbance has `value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub time: f64,
    pub coefficient: usize,
    pub value: f64,
}

#[derive(Clone)]
pub struct Origin {
    pub state: Vec<Long>,
    pub coefficients: Vec<Long>,
    /// In the order in which the run meets them.
    pub signal: Vec<Change>,
    pub span: [f64; 2],
    /// Whether each comparison held, if this goes on from a run that has made its jumps.
    pub resumed: Option<Vec<bool>>,
}

pub fn decimal(digits: u32, exponent: i32) -> Long {
    match (digits % 100, exponent) {
        (0, -2) => Long::integer(digits / 100),
        _ => Long::integer(digits) * Long::integer(10).powi(exponent),
    }
}

impl<'a> Model<'a> {
    pub fn new(system: &'a System, scales: &Scales) -> Self {
        let outputs = system.outputs.iter().map(|output| &output.dimension);
        let comparisons = system.comparisons.iter().map(|it| &it.dimension);
        let others = outputs.chain(comparisons).map(|d| 10f64.powi(scales.of(d)));
        let states = (0..system.states()).map(|i| scales.unit(i));
        Self {
            system,
            units: states.chain(others).collect(),
            time_unit: scales.unit(TIME),
        }
    }

    /// `point` has each state and then each coefficient. The entries of literals are ignored.
    pub fn origin(&self, point: &[f64], span: [f64; 2]) -> Origin {
        let (state, parameters) = point.split_at(self.system.states());
        let coefficients = self.system.coefficients.iter().zip(parameters);
        let coefficients = coefficients.map(|(it, &value)| match it.kind {
            Kind::Literal => decimal(it.hundredths, self.system.literal_exponent(it)),
            _ => value.into(),
        });
        Origin {
            state: state.iter().copied().map(Long::from).collect(),
            coefficients: coefficients.collect(),
            signal: Vec::new(),
            span,
            resumed: None,
        }
    }
}

impl Origin {
    /// The same, with one state or coefficient moved. They are numbered as in a point.
    pub fn nudged(&self, entry: usize, by: Long) -> Self {
        let mut origin = self.clone();
        let mut entries = origin.state.iter_mut().chain(&mut origin.coefficients);
        let entry = entries.nth(entry).expect("the point has that entry");
        *entry = *entry + by;
        origin
    }
}

//! The paper's promise, that the solutions exist, is checked only when a run is in trouble.

use super::DEFAULT_ORDER;
use super::chain::{GROWTH, beyond, collapsed, next_step, relative};
use super::extend::Run;
use super::flow::{Flow, Span};
use super::step_a::Search;
use super::vector::{self, Sides};
use crate::arithmetic::interval::Interval;
use crate::error::Error;

impl Run<'_, '_> {
    /// Follows the centre's solution to `t1` in floating point, and gives its largest coordinate.
    /// This proves nothing. But the initial box always holds the centre, so if it fails then no
    /// refining would help, and its error names the true obstacle.
    pub fn check_promise(&mut self) -> Result<f64, Error> {
        let flow = Flow {
            order: DEFAULT_ORDER,
            ..self.flow
        };
        let mut point: Sides = self
            .frame
            .centre
            .iter()
            .map(|&x| Interval::exact(x))
            .collect();
        let (mut time, mut trial, mut extent) =
            (self.frame.t0, f64::INFINITY, vector::magnitude(&point));
        while time != self.t1 {
            self.tick(self.frame.time())?;
            let step = next_step(
                flow,
                &point,
                (time, self.t1),
                trial,
                relative(&point, 1e-14),
                Search::Halving,
            )?;
            if step.t1 != self.t1 && collapsed(self.frame.t0, time, step.t1) {
                return Err(flow.obstacle(beyond(time, step.t1), &point));
            }
            let length = Span::between(time, step.t1).length;
            point = vector::midpoint(&step.series.at(length));
            (time, trial, extent) = (
                step.t1,
                GROWTH * length.sup(),
                extent.max(vector::magnitude(&point)),
            );
        }
        Ok(extent)
    }
}

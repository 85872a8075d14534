//! One expansion on lanes, laid open for tests and benchmarks.

use super::DEFAULT_ORDER;
use super::compiled_field::CompiledField;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Origin, SeriesTable};
use crate::arithmetic::simd::{Ball, Balls, Job, Lanes, Path};
use crate::system::{Buffer, Generated, Model};

/// `f^[order]` over `state` at time 0, for an order up to 24, as the solver computes it on `path`.
pub fn taylor_on<S: Generated<N>, const N: usize>(
    path: Path,
    system: &S,
    order: usize,
    state: [Interval; N],
) -> [Interval; N] {
    path.run(Probe {
        model: Model::unchecked(system),
        order: order.min(DEFAULT_ORDER),
        state,
    })
}

struct Probe<S: Generated<N>, const N: usize> {
    model: Model<S, N>,
    order: usize,
    state: [Interval; N],
}

impl<S: Generated<N>, const N: usize> Job for Probe<S, N> {
    type Output = [Interval; N];
    const WIDE: bool = true;

    fn run<L: Lanes>(self, l: L) -> [Interval; N] {
        l.call(
            #[inline(always)]
            || {
                let zero = l.exact(0.0);
                let (mut rows, mut top) = (
                    S::PerRow::filled([zero; DEFAULT_ORDER]),
                    S::PerState::filled(zero),
                );
                let mut tape = SeriesTable {
                    rows: rows.as_mut(),
                    top: top.as_mut(),
                };
                for (row, side) in tape.rows.iter_mut().zip(self.state) {
                    row[0] = l.spread(Ball::from_interval(side));
                }
                let origin = Origin {
                    time: zero,
                    scale: 1.0,
                    parameters: self.model.parameters.as_ref(),
                    centred: false,
                };
                self.model
                    .values(l, tape.borrowed(), &origin, 0..self.order);
                core::array::from_fn(|i| {
                    tape.coefficient(i, self.order)
                        .lane(L::WIDTH - 1)
                        .to_interval()
                })
            },
        )
    }
}

//! Runs the generated code on lanes.

use crate::interval::Interval;
use crate::lanes::{Balls, Lanes};
use crate::ode::{Buffer, Generated};
use crate::series::{Algebra, Origin, Outlined, Packed, Slopes, Tape, Values};
use core::ops::Range;

/// Generated code with more operations than this calls them and does not inline them.
const INLINE_OPERATIONS: usize = 160;

/// Room for every series of a system, up to `ORDER`.
pub struct Expansion<S: Generated<N>, L: Lanes, const N: usize, const ORDER: usize> {
    rows: S::PerRow<[Packed<L>; ORDER]>,
    top: S::PerState<Packed<L>>,
}

impl<S: Generated<N>, L: Lanes, const N: usize, const ORDER: usize> Expansion<S, L, N, ORDER> {
    #[inline(always)]
    pub fn new(lanes: L) -> Self {
        let zero = lanes.spread(crate::lanes::Ball { mid: 0.0, rad: 0.0 });
        Self {
            rows: Buffer::filled([zero; ORDER]),
            top: Buffer::filled(zero),
        }
    }

    /// The coefficients of a state, short of order `ORDER`.
    #[inline(always)]
    pub fn series(&self, state: usize) -> &[Packed<L>; ORDER] {
        &self.rows.as_ref()[state]
    }

    /// Coefficient `k ≤ ORDER` of a state.
    #[inline(always)]
    pub fn coefficient(&self, state: usize, k: usize) -> &Packed<L> {
        self.series(state)
            .get(k)
            .unwrap_or(&self.top.as_ref()[state])
    }

    /// Sets the value of a state, from which the rest follows.
    #[inline(always)]
    pub fn seed(&mut self, state: usize, value: Packed<L>) {
        self.rows.as_mut()[state][0] = value;
    }

    #[inline(always)]
    fn tape(&mut self) -> Tape<'_, L, ORDER> {
        Tape {
            rows: self.rows.as_mut(),
            top: self.top.as_mut(),
        }
    }

    /// Runs the generated code at each of `orders`, which gives the states' next coefficients.
    #[inline(never)]
    pub fn values(&mut self, lanes: L, origin: &Origin<'_, L>, orders: Range<usize>) {
        lanes.run(
            #[inline(always)]
            move || {
                if orders.start == 0 {
                    Self::run(
                        lanes,
                        &mut Values::<L, ORDER, true> {
                            lanes,
                            tape: self.tape(),
                            origin,
                            order: 0,
                        },
                    );
                }
                for order in orders.start.max(1)..orders.end.min(ORDER) {
                    Self::run(
                        lanes,
                        &mut Values::<L, ORDER, false> {
                            lanes,
                            tape: self.tape(),
                            origin,
                            order,
                        },
                    );
                }
            },
        );
    }

    /// Finds the slopes of the states' coefficients up to `order ≥ 1`, along the seeded directions.
    #[inline(always)]
    pub fn slopes(
        &mut self,
        lanes: L,
        values: &Self,
        scale: f64,
        parameters: &[Interval],
        seeds: &[Packed<L>],
        order: usize,
    ) {
        let values = values.rows.as_ref();
        let tape = self.tape();
        Self::run(
            lanes,
            &mut Slopes::<L, ORDER, true> {
                lanes,
                tape,
                values,
                scale,
                parameters,
                seeds,
                order: 0,
            },
        );
        for order in 1..order.min(ORDER) {
            let tape = self.tape();
            Self::run(
                lanes,
                &mut Slopes::<L, ORDER, false> {
                    lanes,
                    tape,
                    values,
                    scale,
                    parameters,
                    seeds,
                    order,
                },
            );
        }
    }

    #[inline(always)]
    fn run<A: Algebra>(lanes: L, algebra: &mut A) {
        if const { S::OPERATIONS > INLINE_OPERATIONS } {
            Self::run_on(&mut Outlined(lanes, algebra));
        } else {
            Self::run_on(algebra);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run_on<A: Algebra>(algebra: &mut A) {
        if algebra.order() == 0 {
            S::prepare(algebra);
        }
        S::advance(algebra);
    }
}

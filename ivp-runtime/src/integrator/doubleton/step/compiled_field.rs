//! Runs the generated code on lanes.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{
    AROUND, Algebra, CENTRE, Entered, Erased, Origin, Outlined, Packed, SeriesTable, Slopes, Tails,
    Values,
};
use crate::arithmetic::simd::{Ball, Balls, Lanes};
use crate::system::{Buffer, Generated, Model};
use core::ops::Range;

/// Generated code with more operations than this calls them and does not inline them.
const INLINE_OPERATIONS: usize = 200;
/// Beyond this many it is compiled once for values and slopes together.
const SPECIALISE_OPERATIONS: usize = 800;

/// A system's code, compiled for one instruction set.
pub trait CompiledField<L: Lanes, const ORDER: usize> {
    /// Runs it at each of `orders`, which gives the states' next coefficients.
    fn values(
        &self,
        lanes: L,
        tape: SeriesTable<'_, L, ORDER>,
        origin: &Origin<'_, L>,
        orders: Range<usize>,
    );

    /// Bounds the tail of each row and of each state's rate, once.
    fn tails(&self, lanes: L, tails: &mut Tails<'_, L, ORDER>);

    /// Finds the slopes of the states' coefficients from 1 up to `order ≥ 1`.
    fn slopes(
        &self,
        lanes: L,
        tape: SeriesTable<'_, L, ORDER>,
        directions: Directions<'_, L, ORDER>,
        order: usize,
    );

    /// Whether the field is not smooth somewhere on `state`.
    fn leaves_domain(&self, time: f64, state: &[Interval]) -> bool;
}

/// Which slopes to find. The states are directions 0 to `N - 1`, and [`wide_parameters`] follow.
pub struct Directions<'a, L: Lanes, const ORDER: usize> {
    /// The finished series at the centre and around the set.
    pub values: &'a [[Packed<L>; ORDER]],
    pub scale: f64,
    /// The direction in the first lane.
    pub first: usize,
    /// For derivatives in place of the doubleton's slopes, that of each parameter.
    pub seeds: Option<&'a [Packed<L>]>,
}

/// The index and the direction of each parameter that has some width.
#[inline(always)]
pub fn wide_parameters(
    parameters: &[Interval],
    states: usize,
) -> impl Iterator<Item = (usize, usize)> {
    (0..parameters.len())
        .filter(|&p| !parameters[p].is_singleton())
        .zip(states..)
}

/// The slope that is `size` along `direction` and zero along the others, from `first` on.
#[inline(always)]
pub fn seed<L: Lanes>(l: L, direction: usize, first: usize, size: f64) -> Packed<L> {
    Ball {
        mid: l.gather(|lane| if first + lane == direction { size } else { 0.0 }),
        ..l.exact(0.0)
    }
}

impl<S: Generated<N>, L: Lanes, const N: usize, const ORDER: usize> CompiledField<L, ORDER>
    for Model<S, N>
{
    fn values(
        &self,
        lanes: L,
        tape: SeriesTable<'_, L, ORDER>,
        origin: &Origin<'_, L>,
        orders: Range<usize>,
    ) {
        lanes.run(
            #[inline(always)]
            move || {
                let mut tape = SeriesTable {
                    rows: &mut tape.rows[..S::ROWS],
                    top: &mut tape.top[..N],
                };
                if orders.start == 0 {
                    Self::run(
                        lanes,
                        &mut Values::<L, ORDER, true> {
                            lanes,
                            tape: tape.borrowed(),
                            origin,
                            order: 0,
                        },
                    );
                }
                let origin = &{ *origin };
                for order in orders.start.max(1)..orders.end.min(ORDER) {
                    Self::run(
                        lanes,
                        &mut Values::<L, ORDER, false> {
                            lanes,
                            tape: tape.borrowed(),
                            origin,
                            order,
                        },
                    );
                }
            },
        );
    }

    fn tails(&self, lanes: L, tails: &mut Tails<'_, L, ORDER>) {
        lanes.run(
            #[inline(always)]
            move || {
                tails.narrow(S::ROWS, N);
                Self::run(lanes, tails);
            },
        );
    }

    fn slopes(
        &self,
        lanes: L,
        tape: SeriesTable<'_, L, ORDER>,
        directions: Directions<'_, L, ORDER>,
        order: usize,
    ) {
        lanes.run(
            #[inline(always)]
            move || {
                let mut all = SeriesTable {
                    rows: &mut tape.rows[..S::ROWS],
                    top: &mut tape.top[..N],
                };
                let (values, scale, parameters) = (
                    &directions.values[..S::ROWS],
                    directions.scale,
                    self.parameters.as_ref(),
                );
                // A parameter's seed is its radius, so that its slope is by the `p` of the doubleton.
                let mut seeds = S::PerParameter::filled(lanes.exact(0.0));
                for (p, direction) in wide_parameters(parameters, N) {
                    seeds.as_mut()[p] = seed(
                        lanes,
                        direction,
                        directions.first,
                        parameters[p].mid_rad().1,
                    );
                }
                let about = directions.seeds.map_or(CENTRE, |_| AROUND);
                let (seeds, tape) = (directions.seeds.unwrap_or(seeds.as_ref()), all.borrowed());
                Self::run(
                    lanes,
                    &mut Slopes::<L, ORDER, true> {
                        lanes,
                        tape,
                        values,
                        scale,
                        parameters,
                        seeds,
                        about,
                        order: 0,
                    },
                );
                for order in 1..order.min(ORDER) {
                    let tape = all.borrowed();
                    Self::run(
                        lanes,
                        &mut Slopes::<L, ORDER, false> {
                            lanes,
                            tape,
                            values,
                            scale,
                            parameters,
                            seeds,
                            about,
                            order,
                        },
                    );
                }
            },
        );
    }

    fn leaves_domain(&self, time: f64, state: &[Interval]) -> bool {
        self.diagnose(Interval::exact(time), state, time).is_some()
    }
}

impl<S: Generated<N>, const N: usize> Model<S, N> {
    /// Runs the code once, inlined as far as its size allows.
    #[inline(always)]
    pub(crate) fn run<L: Lanes, A: Algebra>(lanes: L, algebra: &mut A) {
        if const { S::OPERATIONS > SPECIALISE_OPERATIONS } {
            Self::run_on(&mut Erased(&mut Entered(lanes, algebra)));
        } else if const { S::OPERATIONS > INLINE_OPERATIONS } {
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

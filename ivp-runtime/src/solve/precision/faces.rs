//! The faces of the hull of a thin region's image.
//!
//! A pass gives each coordinate as linear in the start, to within an error. The corner that is best
//! for the linear part is a witness, and only starts close to it can do better. So the region shrinks
//! toward that corner, which shrinks the error, until the two are within the tolerance.

use super::problem::spacing;
use super::region::{EXACT_BITS, StartRegion};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::long::{Long, Magnitude};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::multiprecision::LongSet;
use crate::integrator::taylor_model::Sense;
use alloc::{vec, vec::Vec};

/// The most passes for one face. A corner takes one to three, a smooth top about a hundred, and a
/// ridge any number.
const PASSES: usize = 256;
/// The bits by which a set's sides may be longer than its region's, from rounding them up.
const SIDE_ROUNDING: i64 = 44;
/// An error this many bits under the tolerance leaves only the spacing of doubles to blame.
const NEGLIGIBLE: i64 = 12;

/// Maps a region to a set.
pub type ThinMap<'a> = &'a mut dyn FnMut(&StartRegion, &mut Meter<'_>) -> Result<LongSet, Error>;

/// One face of a hull.
#[derive(Clone, Copy)]
pub struct HullFace {
    pub coordinate: usize,
    pub sense: Sense,
    pub tol: f64,
}

impl HullFace {
    /// The face times its sign, over some `regions`. The image of the last may be `known`. It is
    /// `None` if the passes run out.
    pub fn bound(
        self,
        mut regions: Vec<StartRegion>,
        mut known: Option<LongSet>,
        image: ThinMap<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<f64>, Error> {
        let (mut outer, mut best) = (f64::NEG_INFINITY, None::<Long>);
        for _ in 0..PASSES + regions.len() {
            let Some(mut region) = regions.pop() else {
                return Ok(Some(outer));
            };
            let set = known.take().map_or_else(|| image(&region, meter), Ok)?;
            let (top, slopes) = self.top(&set, &region);
            let (beyond, error) = (top.to_interval(), top.radius());
            if !beyond.is_defined() {
                return Err(Error::blow_up(set.time));
            }
            let lead = |old: &Long| (&top.mid() - &old.mid()).estimate() + old.radius().to_f64();
            best.take_if(|old| lead(old) > error.to_f64());
            let witness = best.get_or_insert(top);
            let gap = (&witness.like(beyond.sup()) - witness).to_interval().sup();
            if gap <= self.tol {
                outer = outer.max(beyond.sup());
                continue;
            }
            if region.is_point() || error <= Magnitude::of(self.tol).shifted(-NEGLIGIBLE) {
                return Err(Error::unreachable(self.tol, gap.max(spacing(beyond))));
            }
            if !self.shrink(&mut region, &slopes, error) {
                let widest = region
                    .wide_sides()
                    .max_by_key(|&side| region.halves[side].magnitude().exponent());
                let (side, mut other) = (widest.unwrap_or(0), region.clone());
                region.keep_end(side, true, 1);
                other.keep_end(side, false, 1);
                regions.push(other);
            }
            regions.push(region);
        }
        Ok(None)
    }

    /// A ball that holds the value at the best corner and that no value exceeds, and the slope along
    /// each wide side. All are times the sign.
    fn top(self, set: &LongSet, region: &StartRegion) -> (Long, Vec<Long>) {
        let (i, signed) = (self.coordinate, |x: Long| match self.sense {
            Sense::Down => -x,
            Sense::Up => x,
        });
        let columns = 0..region.wide_sides().count();
        let slopes: Vec<_> = columns.map(|j| signed(set.spread.slope(i, j))).collect();
        let climb = |top: Long, slope: &Long| match slope.mid_is_negative() {
            true => &top - slope,
            false => &top + slope,
        };
        let top = (slopes.iter()).fold(signed(set.centre[i].with_bits(EXACT_BITS)), climb);
        let error = set.spread.error(i) + set.spread.image(i).shifted(-SIDE_ROUNDING);
        (top.widened(error), slopes)
    }

    /// Drops the starts whose linear part is twice the `error` under the best corner's. Says whether
    /// there were any.
    fn shrink(self, region: &mut StartRegion, slopes: &[Long], error: Magnitude) -> bool {
        let mut has_shrunk = false;
        for (side, slope) in region
            .wide_sides()
            .collect::<Vec<_>>()
            .into_iter()
            .zip(slopes)
        {
            let halvings = slope.magnitude().exponent() - error.exponent() - 2;
            if halvings > 0 {
                region.keep_end(side, !slope.mid_is_negative(), halvings);
                has_shrunk = true;
            }
        }
        has_shrunk
    }
}

/// The box of so many coordinates whose `faces` are these, unless one of them is not found.
pub fn assemble(
    dimension: usize,
    tol: f64,
    mut faces: impl FnMut(HullFace) -> Result<Option<f64>, Error>,
) -> Result<Option<Vec<Interval>>, Error> {
    let mut sides = Vec::with_capacity(dimension);
    for coordinate in 0..dimension {
        let mut face = |sense| {
            faces(HullFace {
                coordinate,
                sense,
                tol,
            })
        };
        let Some(lower) = face(Sense::Down)? else {
            return Ok(None);
        };
        let Some(upper) = face(Sense::Up)? else {
            return Ok(None);
        };
        sides.push(Interval::between(0.0 - lower, upper));
    }
    Ok(Some(sides))
}

/// The hull of the first coordinates of the image of a thin `region`, with each face within `tol`.
pub fn thin_hull(
    region: &StartRegion,
    dimension: usize,
    tol: f64,
    image: ThinMap<'_>,
    meter: &mut Meter<'_>,
) -> Result<Option<Vec<Interval>>, Error> {
    let whole = image(region, meter)?;
    assemble(dimension, tol, |face| {
        face.bound(vec![region.clone()], Some(whole.clone()), image, meter)
    })
}

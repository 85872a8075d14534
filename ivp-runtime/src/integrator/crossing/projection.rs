//! The move along the flow onto a surface, to first order.

use super::Surface;
use crate::arithmetic::interval::Interval;
use crate::system::Generated;

/// A point whose height is `h` reaches the surface after the time `-h·delay`, having moved by
/// `-h·shift`. A displacement `e` of the point adds `gradient·e` to its height.
///
/// Each is a mean value, so each is enclosed over a box that holds the whole way.
pub struct Projection<const N: usize> {
    pub gradient: [Interval; N],
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub delay: Interval,
    pub shift: [Interval; N],
}

impl<const N: usize> Projection<N> {
    /// For points that stay in `tube` during `times`, and move with some `velocity`. It is `None`
    /// unless they all pass through the surface the same way.
    pub fn new<S: Generated<N>>(
        surface: &Surface<'_, S, N>,
        times: Interval,
        tube: &[Interval; N],
        velocity: &[Interval; N],
    ) -> Option<Self> {
        let rate = surface.rate_along(times, tube, velocity);
        let mut shift = velocity.map(|v| v / rate);
        let gradient = core::array::from_fn(|j| surface.partial(times, tube, j));
        let is_defined = shift.iter().chain(&gradient).all(|x| x.is_defined());
        // A state's own velocity cancels.
        if let Some(own) = shift.get_mut(surface.quantity) {
            *own = Interval::exact(surface.sign);
        }
        is_defined.then_some(Self {
            gradient,
            delay: rate.recip(),
            shift,
        })
    }

    /// How a displacement along state `j` moves state `i` of the point on the surface.
    pub fn entry(&self, i: usize, j: usize) -> Interval {
        f64::from(u8::from(i == j)) - self.shift[i] * self.gradient[j]
    }
}

//! The types that a system can capture.

use crate::arithmetic::interval::Interval;

/// A type that [`ode!`](crate::ode!) takes as a parameter: a float, an integer, an [`Interval`], an
/// `inari::Interval` where the `inari` feature applies, or a reference to one of these.
///
/// A float means exactly that float, and an interval means a constant that lies somewhere in it.
#[diagnostic::on_unimplemented(
    message = "a parameter of `ode!` must be a float, an integer or an `Interval`, not `{Self}`",
    label = "convert this to one of those first"
)]
pub trait Parameter: Sealed {
    /// The narrowest interval that holds the value. It is undefined if that is not finite.
    #[doc(hidden)]
    fn to_parameter(&self) -> Interval;
}

pub trait Sealed {}

/// Implements [`Parameter`] for each type, by one conversion.
macro_rules! parameters {
    ($($type:ty),+ => |$value:ident| $conversion:expr) => {$(
        impl Sealed for $type {}

        #[diagnostic::do_not_recommend]
        impl Parameter for $type {
            #[inline]
            fn to_parameter(&self) -> Interval {
                let $value = *self;
                $conversion
            }
        }
    )+};
}

parameters!(Interval => |value| value);
parameters!(f64, f32 => |value| Interval::point(value as f64).unwrap_or(Interval::UNDEFINED));
parameters!(u8, u16, u32, u64, u128, usize => |value| natural(value as u128));
parameters!(i8, i16, i32, i64, i128, isize => |value| {
    let size = natural((value as i128).unsigned_abs());
    if value < 0 { -size } else { size }
});
#[cfg(with_inari)]
parameters!(inari::Interval => |value| {
    Interval::new(value.inf(), value.sup()).unwrap_or(Interval::UNDEFINED)
});

impl<T: Sealed + ?Sized> Sealed for &T {}

#[diagnostic::do_not_recommend]
impl<T: Parameter + ?Sized> Parameter for &T {
    #[inline]
    fn to_parameter(&self) -> Interval {
        (**self).to_parameter()
    }
}

impl<T: Sealed + ?Sized> Sealed for &mut T {}

#[diagnostic::do_not_recommend]
impl<T: Parameter + ?Sized> Parameter for &mut T {
    #[inline]
    fn to_parameter(&self) -> Interval {
        (**self).to_parameter()
    }
}

fn natural(value: u128) -> Interval {
    // The leading 53 bits convert exactly, and the rest is less than one unit in their last place.
    let dropped = (u128::BITS - f64::MANTISSA_DIGITS).saturating_sub(value.leading_zeros());
    let leading = value >> dropped << dropped;
    let below = leading as f64;
    Interval::between(
        below,
        if leading == value {
            below
        } else {
            below.next_up()
        },
    )
}

//! Arrays whose length and place the macro chooses, so that small systems never allocate and large
//! ones never overflow the stack.

/// What a [`Buffer`] can hold.
pub trait Plain: Copy + Send + Sync + 'static {}

impl<T: Copy + Send + Sync + 'static> Plain for T {}

/// An array of a fixed length.
pub trait Buffer<T>: AsRef<[T]> + AsMut<[T]> + Clone + Send + Sync + 'static {
    /// An array of copies of `value`.
    fn filled(value: T) -> Self;
}

impl<T: Plain, const LEN: usize> Buffer<T> for [T; LEN] {
    #[inline(always)]
    fn filled(value: T) -> Self {
        [value; LEN]
    }
}

/// A fixed number of places, each of which may be empty.
pub trait Slots<T>:
    AsRef<[Option<T>]> + AsMut<[Option<T>]> + Clone + Send + Sync + 'static
{
    /// All empty.
    fn empty() -> Self;
}

impl<T: Clone + Send + Sync + 'static, const LEN: usize> Slots<T> for [Option<T>; LEN] {
    #[inline(always)]
    fn empty() -> Self {
        [const { None }; LEN]
    }
}

/// Room for the branches of a set that has no heap. More of them take more stack, and let a set lie
/// across more guards at once.
pub type Branches<T> = [Option<T>; 8];

/// An array on the heap, where there is one.
#[cfg(not(feature = "alloc"))]
pub type Heap<T, const LEN: usize> = [T; LEN];

#[cfg(feature = "alloc")]
pub use boxed::Heap;

#[cfg(feature = "alloc")]
mod boxed {
    use super::{Buffer, Plain};
    use alloc::{boxed::Box, vec};

    /// An array on the heap.
    #[derive(Clone, Debug)]
    pub struct Heap<T, const LEN: usize>(Box<[T]>);

    impl<T, const LEN: usize> AsRef<[T]> for Heap<T, LEN> {
        #[inline(always)]
        fn as_ref(&self) -> &[T] {
            // Restating the length lets the compiler drop later bounds checks.
            &self.0[..LEN]
        }
    }

    impl<T, const LEN: usize> AsMut<[T]> for Heap<T, LEN> {
        #[inline(always)]
        fn as_mut(&mut self) -> &mut [T] {
            &mut self.0[..LEN]
        }
    }

    impl<T: Plain, const LEN: usize> Buffer<T> for Heap<T, LEN> {
        fn filled(value: T) -> Self {
            Self(vec![value; LEN].into_boxed_slice())
        }
    }
}

//! What a system with a mistake in it expands to.

/// Lets a named system with a mistake in it be used, so that the mistake is the only error. It
/// comes only beside a `compile_error!`, so it never runs.
#[doc(hidden)]
#[macro_export]
macro_rules! __ode_stand_in {
    ($name:ident) => {
        use $crate::__private::{Algebra, Captures, Generated, Guard, Number, Output, Plain};
        impl<const N: usize> Generated<N> for $name {
            const STATES: [&'static str; N] = [""; N];
            const NAMES: &'static [&'static str] = &[];
            const TIME: &'static str = "";
            const OUTPUTS: &'static [Output] = &[];
            const PARAMETERS: &'static [&'static str] = &[];
            const ROWS: usize = N;
            const OPERATIONS: usize = 0;
            const USES_TIME: bool = false;
            const CONVOLVES: bool = false;
            const GUARDS: &'static [Guard] = &[];
            const RADICAL: $crate::__private::RadicalField = |_, _, _, _| {};
            type PerRow<T: Plain> = [T; N];
            type PerState<T: Plain> = [T; N];
            type PerParameter<T: Plain> = [T; 0];
            type PerOutputRow<T: Plain> = [T; 0];
            type PerGenerator<T: Plain> = [T; 0];
            type PerCondition<T: Plain> = [T; 0];
            type PerBranch<T: Clone + Send + Sync + 'static> = [Option<T>; 0];
            fn captures(&self) -> impl Captures {}
            fn output<A: Algebra>(_: usize, _: &mut A) {}
            fn prepare<A: Algebra>(_: &mut A) {}
            fn advance<A: Algebra>(_: &mut A) {}
            fn linearise<T: Number>(_: T, _: &[T], _: &[T], _: &mut [T], _: &mut [T]) {}
        }
    };
}

//! What the tests and benchmarks share.

/// Lorenz-96 in several sizes.
pub mod rings {
    macro_rules! rings {
        ($($name:ident: $states:literal),*) => {$(
            ivp_runtime::ode! {
                #[doc = concat!("A ring of ", $states, " states.")]
                pub struct $name;
                const N = $states;
                for i in 0..N {
                    dx[i]/dt = (x[(i + 1) % N] - x[(i - 2) % N])*x[(i - 1) % N] - x[i] + 8;
                }
            }
        )*};
    }

    rings!(Ring25: 25, Ring50: 50, Ring100: 100, Ring200: 200);
}

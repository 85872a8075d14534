//! What a system can capture.

use crate::point;
use ivp_runtime::{Error, Interval, Ode, Parameter, ode};

fn captured<K: Parameter>(k: K) -> Result<Interval, Error> {
    Ok(ode! { dx/dt = k }.f(Interval::ZERO, [Interval::ZERO])?[0])
}

#[test]
fn floats_intervals_and_references_are_taken_exactly() {
    let range = Interval::new(1.0, 2.0).unwrap();
    assert_eq!(captured(0.1), Ok(point(0.1)));
    assert_eq!(captured(0.1_f32), Ok(point(0.1_f32.into())));
    assert_eq!(captured::<&&Interval>(&&range), Ok(range));
    assert_eq!(captured::<&mut i8>(&mut -128), Ok(point(-128.0)));
}

#[test]
fn long_integers_are_enclosed_by_neighbouring_doubles() {
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = [0, 1 << 53, (1 << 53) + 1, -(1 << 53) - 1, i128::MIN >> 1];
    for k in (0..2000)
        .map(|_| rng.i128(..) >> rng.u32(1..128))
        .chain(edges)
    {
        let found = captured(k).unwrap();
        let (below, above) = (found.inf() as i128, found.sup() as i128);
        assert!(
            (below == k && k == above) || (below < k && k < above),
            "{k}"
        );
        assert!(found.sup() <= found.inf().next_up());
    }
    let top = 2.0_f64.powi(128);
    assert_eq!(captured(u128::MAX), Interval::new(top.next_down(), top));
    assert_eq!(captured(i128::MIN), Ok(point(-top / 2.0)));
}

#[test]
fn a_parameter_that_is_not_finite_is_named() {
    for k in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert!(matches!(
            captured(k),
            Err(Error::InvalidParameter { name: "k", .. })
        ));
    }
}

#[cfg(any(
    target_arch = "aarch64",
    all(target_feature = "avx2", target_feature = "fma")
))]
#[test]
fn inari_intervals_are_parameters() {
    assert_eq!(
        captured(inari::const_interval!(1.0, 2.0)),
        Interval::new(1.0, 2.0)
    );
    assert!(captured(inari::Interval::EMPTY).is_err());
    assert!(captured(inari::Interval::ENTIRE).is_err());
}

#[test]
fn fields_indices_and_paths_are_captured() {
    struct Tank {
        rates: Vec<f64>,
        shape: (u8, f32),
    }
    impl Tank {
        const LEAK: f64 = 100.0;

        fn system(&self) -> impl Ode<2> + use<> {
            ode! {
                dx/dt = self.rates[1]*x + self.shape.0 + Self::LEAK + self.shape.1.powi(2);
                dy/dt = std::f64::consts::E;
            }
        }
    }
    let system = Tank {
        rates: vec![0.0, 2.0],
        shape: (10, 0.5),
    }
    .system();
    assert_eq!(system.f(0.0, [3.0, 0.0]), Ok([116.25, std::f64::consts::E]));
}

#[test]
fn a_parameters_type_may_be_inferred_later() {
    let system = |k| ode! { dx/dt = k*x };
    assert_eq!(system(3_u8).f(0.0, [2.0]), Ok([6.0]));
}

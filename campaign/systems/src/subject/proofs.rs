//! The calls that only some systems are compiled for: derivatives, crossings, digits and orbits.

use super::{Answer, Compiled, Setup, Sides, sides};
use ivp_runtime::{Interval, Ivp, Ode, Section, Sensitivity};

/// The image of a box under a map, and the map's derivatives.
pub struct Map {
    pub time: Interval,
    pub end: Sides,
    /// The derivative by each state, and then by each coefficient that has one.
    pub columns: Vec<Option<Sides>>,
}

pub struct Orbit {
    pub period: Interval,
    pub point: Sides,
    pub stable: Option<bool>,
}

pub trait Proofs {
    /// Of the flow, or of the map to a section.
    fn sensitivity(&self, setup: &Setup, section: Option<Section>) -> Answer<Map>;
    /// The time and the state.
    fn crossing(&self, setup: &Setup, section: Section, tol: f64) -> Answer<(Interval, Sides)>;
    /// The decimal bounds of each state, and their box. A `start` in decimals replaces the setup's.
    fn digits(
        &self,
        setup: &Setup,
        start: Option<&[String]>,
        count: usize,
    ) -> Answer<(Vec<[String; 2]>, Sides)>;
}

pub trait Orbits {
    fn periodic_orbit(&self, setup: &Setup) -> Answer<Orbit>;
}

impl<S: Ode<N>, const N: usize> Compiled<S, N> {
    fn map(&self, map: &Sensitivity<S, N>) -> Map {
        let by_state = (0..N).map(|j| Some(map.jacobian().map(|row| row[j]).to_vec()));
        let by_name = |name: &&str| map.by_parameter(name).map(sides);
        Map {
            time: map.time(),
            end: sides(map.end()),
            columns: by_state.chain(self.names.iter().map(by_name)).collect(),
        }
    }
}

impl<S: Ode<N>, const N: usize> Proofs for Compiled<S, N> {
    fn sensitivity(&self, setup: &Setup, section: Option<Section>) -> Answer<Map> {
        Ok(self.map(&match section {
            None => self.ivp(setup).sensitivity()?,
            Some(section) => self.ivp(setup).crossing_sensitivity(section)?,
        }))
    }

    fn crossing(&self, setup: &Setup, section: Section, tol: f64) -> Answer<(Interval, Sides)> {
        let crossing = self.ivp(setup).crossing(section, tol)?;
        Ok((crossing.time(), sides(crossing.state())))
    }

    fn digits(
        &self,
        setup: &Setup,
        start: Option<&[String]>,
        count: usize,
    ) -> Answer<(Vec<[String; 2]>, Sides)> {
        let start = start.map(|start| std::array::from_fn(|i| start[i].as_str()));
        let ivp = match &start {
            None => self.ivp(setup),
            Some(start) => setup.configure(Ivp::from_decimal(&self.system, start, setup.t1)?),
        };
        let digits = ivp.digits(count)?;
        let bounds = (0..N).map(|i| <[&str; 2]>::from(digits.bounds(i)).map(String::from));
        Ok((bounds.collect(), sides(digits.end())))
    }
}

impl<S: Ode<N>, const N: usize> Orbits for Compiled<S, N> {
    fn periodic_orbit(&self, setup: &Setup) -> Answer<Orbit> {
        let orbit = self.ivp(setup).periodic_orbit()?;
        Ok(Orbit {
            period: orbit.period(),
            point: sides(orbit.point()),
            stable: orbit.is_stable(),
        })
    }
}

//! The library's calls with the system's type and size erased, so that the checks compile once.

mod proofs;

pub use proofs::{Map, Orbit, Orbits, Proofs};

use ivp_runtime::__private::Path;
use ivp_runtime::{
    Budget, Cover, Error, Flowpipe, Interval, IntervalBox, Ivp, Measurement, Method, Ode, Property,
    Scaffold, Stepper, Verdict,
};

/// A box.
pub type Sides = Vec<Interval>;
pub type Answer<T> = Result<T, Error>;

/// The arguments and options of an `Ivp` or a `Stepper`.
#[derive(Clone, Debug)]
pub struct Setup {
    pub start: Sides,
    pub t0: f64,
    pub t1: f64,
    pub method: Method,
    pub path: Path,
    pub budget: Budget,
}

impl Setup {
    fn configure<'a, S: Ode<N>, const N: usize>(&self, ivp: Ivp<'a, S, N>) -> Ivp<'a, S, N> {
        ivp.starting_at(self.t0)
            .method(self.method)
            .budget(self.budget)
            .__on_path(self.path)
    }
}

/// A function of the state that `Ode` evaluates.
#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    Field,
    Jacobian,
    Taylor(usize),
    TaylorJacobian(usize),
}

/// A stage, a mini-step or a tick.
pub struct Stretch {
    pub t0: Interval,
    pub t1: Interval,
    pub end: Sides,
    pub full: Sides,
}

pub struct Patch {
    pub initial: Sides,
    /// By coefficient. `None` for a literal.
    pub parameters: Vec<Option<Interval>>,
    pub end: Sides,
}

pub struct Witness {
    pub start: Vec<f64>,
    /// By coefficient. `None` for a literal.
    pub parameters: Vec<Option<f64>>,
    /// By coefficient, the `(from, value)` pieces. Empty unless it is a disturbance.
    pub signals: Vec<Vec<(f64, f64)>>,
    pub time: f64,
    pub state: Sides,
}

pub enum Finding {
    Proved,
    Violated(Witness),
    /// Undecided with no error behind it.
    TooClose,
}

pub trait Subject {
    /// The entries of a matrix come row by row.
    fn evaluate(&self, quantity: Quantity, time: Interval, state: &[Interval]) -> Answer<Sides>;
    fn enclose(&self, setup: &Setup) -> Answer<Sides>;
    /// The initial box and the end box.
    fn end_enclosure(&self, setup: &Setup, eps: f64) -> Answer<[Sides; 2]>;
    fn scaffold(&self, setup: &Setup, eps: f64) -> Answer<Box<dyn Kept>>;
    /// With `capped`, under the system's `max_order` if it has one.
    fn stepper(&self, setup: &Setup, capped: bool) -> Box<dyn Ticking>;
    fn hull(&self, setup: &Setup, tol: f64) -> Answer<Sides>;
    fn cover(&self, setup: &Setup, eps: f64) -> Answer<Vec<Patch>>;
    fn flowpipe(&self, setup: &Setup) -> Answer<Box<dyn Pipe>>;
    /// An undecided verdict with a cause comes as that error.
    fn verify(&self, setup: &Setup, property: &Property) -> Answer<Finding>;
    fn inside(&self, region: &[Interval]) -> Property;
    fn outside(&self, obstacle: &[Interval]) -> Property;
    /// `None` if the system is not compiled for those calls.
    fn proofs(&self) -> Option<&dyn Proofs>;
    fn orbits(&self) -> Option<&dyn Orbits>;
}

/// A `Scaffold`.
pub trait Kept {
    fn refine(&mut self, eps: f64) -> Answer<()>;
    fn extend(&mut self, t1: f64) -> Answer<()>;
    fn initial(&self) -> Sides;
    fn end(&self) -> Sides;
    fn time(&self) -> f64;
    /// Each stage, with its mini-steps.
    fn stages(&self) -> Vec<(Stretch, Vec<Stretch>)>;
}

/// A `Stepper`.
pub trait Ticking {
    fn advance_to(&mut self, t: f64) -> Answer<Stretch>;
    /// Also gives the range of a quantity throughout the tick.
    fn advance_watching(&mut self, t: f64, name: &str) -> Answer<(Stretch, Interval)>;
    fn range_of(&self, name: &str) -> Answer<Interval>;
    fn set_parameter(&mut self, name: &str, value: Interval) -> Answer<()>;
    fn intersect(&mut self, measured: &[Interval]) -> Measurement;
    fn intersect_state(&mut self, name: &str, measured: Interval) -> Answer<Measurement>;
    fn time(&self) -> f64;
    fn state(&self) -> Sides;
}

/// A `Flowpipe`.
pub trait Pipe {
    fn at(&self, time: f64) -> Answer<Sides>;
    fn over(&self, from: f64, to: f64) -> Answer<Sides>;
    fn range_of(&self, name: &str, from: f64, to: f64) -> Answer<Interval>;
}

type Cap<S, const N: usize> = fn(Stepper<S, N>) -> Box<dyn Ticking>;

pub(crate) struct Compiled<S: Ode<N>, const N: usize> {
    pub system: S,
    /// The name of each coefficient.
    pub names: &'static [&'static str],
    // A call is compiled for a system only if one of these functions mentions it.
    pub cap: Option<Cap<S, N>>,
    pub proofs: Option<fn(&Self) -> &dyn Proofs>,
    pub orbits: Option<fn(&Self) -> &dyn Orbits>,
}

#[inline(never)]
fn boxed<const N: usize>(sides: &[Interval]) -> IntervalBox<N> {
    IntervalBox::new(std::array::from_fn(|i| (sides[i].inf(), sides[i].sup())))
        .expect("the campaign's boxes are valid")
}

#[inline(never)]
fn sides<const N: usize>(region: IntervalBox<N>) -> Sides {
    region.sides().to_vec()
}

fn stretch<const N: usize>(times: [f64; 2], end: IntervalBox<N>, full: IntervalBox<N>) -> Stretch {
    let [t0, t1] = times.map(|t| Interval::point(t).expect("times are finite"));
    let (end, full) = (sides(end), sides(full));
    Stretch { t0, t1, end, full }
}

fn patches<const N: usize>(cover: Cover<N>, names: &[&str]) -> Vec<Patch> {
    let erase = |patch: &ivp_runtime::Patch<N>| Patch {
        initial: sides(patch.initial()),
        parameters: names.iter().map(|name| patch.parameter(name)).collect(),
        end: sides(patch.end()),
    };
    cover.iter().map(erase).collect()
}

fn finding<const N: usize>(verdict: Verdict<N>, names: &[&str]) -> Answer<Finding> {
    match verdict {
        Verdict::Proved => Ok(Finding::Proved),
        Verdict::Violated(found) => Ok(Finding::Violated(Witness {
            start: found.start().to_vec(),
            parameters: names.iter().map(|name| found.parameter(name)).collect(),
            signals: (names.iter())
                .map(|name| found.disturbance(name).unwrap_or_default().to_vec())
                .collect(),
            time: found.time(),
            state: sides(found.state()),
        })),
        Verdict::Undecided(doubt) => doubt.cause().map_or(Ok(Finding::TooClose), Err),
        _ => unimplemented!("a new kind of verdict"),
    }
}

impl<S: Ode<N>, const N: usize> Compiled<S, N> {
    #[inline(never)]
    fn ivp(&self, setup: &Setup) -> Ivp<'_, S, N> {
        setup.configure(Ivp::new(&self.system, boxed(&setup.start), setup.t1))
    }
}

impl<S: Ode<N>, const N: usize> Subject for Compiled<S, N> {
    fn evaluate(&self, quantity: Quantity, time: Interval, state: &[Interval]) -> Answer<Sides> {
        let (system, state) = (&self.system, boxed(state).sides());
        Ok(match quantity {
            Quantity::Field => system.f(time, state)?.to_vec(),
            Quantity::Jacobian => system.jacobian(time, state)?.concat(),
            Quantity::Taylor(k) => system.taylor(k, time, state)?.to_vec(),
            Quantity::TaylorJacobian(k) => system.taylor_jacobian(k, time, state)?.concat(),
        })
    }

    fn enclose(&self, setup: &Setup) -> Answer<Sides> {
        self.ivp(setup).enclose().map(sides)
    }

    fn end_enclosure(&self, setup: &Setup, eps: f64) -> Answer<[Sides; 2]> {
        let answer = self.ivp(setup).end_enclosure(eps)?;
        Ok([sides(answer.initial()), sides(answer.end())])
    }

    fn scaffold(&self, setup: &Setup, eps: f64) -> Answer<Box<dyn Kept>> {
        Ok(Box::new(self.ivp(setup).scaffold(eps)?))
    }

    fn stepper(&self, setup: &Setup, capped: bool) -> Box<dyn Ticking> {
        let stepper = Stepper::new(&self.system, boxed(&setup.start))
            .starting_at(setup.t0)
            .budget(setup.budget)
            .__on_path(setup.path);
        match self.cap {
            Some(cap) if capped => cap(stepper),
            _ => Box::new(stepper),
        }
    }

    fn hull(&self, setup: &Setup, tol: f64) -> Answer<Sides> {
        self.ivp(setup).hull(tol).map(sides)
    }

    fn cover(&self, setup: &Setup, eps: f64) -> Answer<Vec<Patch>> {
        Ok(patches(self.ivp(setup).cover(eps)?, self.names))
    }

    fn flowpipe(&self, setup: &Setup) -> Answer<Box<dyn Pipe>> {
        Ok(Box::new(self.ivp(setup).flowpipe()?))
    }

    fn verify(&self, setup: &Setup, property: &Property) -> Answer<Finding> {
        finding(self.ivp(setup).verify(property)?, self.names)
    }

    fn inside(&self, region: &[Interval]) -> Property {
        Property::inside(boxed::<N>(region))
    }

    fn outside(&self, obstacle: &[Interval]) -> Property {
        Property::outside(boxed::<N>(obstacle))
    }

    fn proofs(&self) -> Option<&dyn Proofs> {
        self.proofs.map(|erase| erase(self))
    }

    fn orbits(&self) -> Option<&dyn Orbits> {
        self.orbits.map(|erase| erase(self))
    }
}

impl<const N: usize> Kept for Scaffold<N> {
    fn refine(&mut self, eps: f64) -> Answer<()> {
        self.refine(eps)
    }

    fn extend(&mut self, t1: f64) -> Answer<()> {
        self.extend(t1)
    }

    fn initial(&self) -> Sides {
        sides(self.initial())
    }

    fn end(&self) -> Sides {
        sides(self.end())
    }

    fn time(&self) -> f64 {
        self.time()
    }

    fn stages(&self) -> Vec<(Stretch, Vec<Stretch>)> {
        let erase = |stage: ivp_runtime::Stage<'_, N>| {
            let minis = stage.mini_steps().map(|mini| Stretch {
                t0: mini.t0(),
                t1: mini.t1(),
                end: sides(mini.end()),
                full: sides(mini.full()),
            });
            let whole = stretch([stage.t0(), stage.t1()], stage.end(), stage.full());
            (whole, minis.collect())
        };
        self.stages().map(erase).collect()
    }
}

impl<S: Ode<N>, const N: usize, const ORDER: usize> Ticking for Stepper<S, N, ORDER> {
    fn advance_to(&mut self, t: f64) -> Answer<Stretch> {
        let from = self.time();
        let tick = self.advance_to(t)?;
        Ok(stretch([from, t], tick.end(), tick.full()))
    }

    fn advance_watching(&mut self, t: f64, name: &str) -> Answer<(Stretch, Interval)> {
        let from = self.time();
        let (tick, [range]) = self.advance_watching(t, [name])?;
        Ok((stretch([from, t], tick.end(), tick.full()), range))
    }

    fn range_of(&self, name: &str) -> Answer<Interval> {
        self.range_of(name)
    }

    fn set_parameter(&mut self, name: &str, value: Interval) -> Answer<()> {
        self.set_parameter(name, value)
    }

    fn intersect(&mut self, measured: &[Interval]) -> Measurement {
        self.intersect(boxed(measured))
    }

    fn intersect_state(&mut self, name: &str, measured: Interval) -> Answer<Measurement> {
        self.intersect_state(name, measured)
    }

    fn time(&self) -> f64 {
        self.time()
    }

    fn state(&self) -> Sides {
        sides(self.state())
    }
}

impl<const N: usize> Pipe for Flowpipe<N> {
    fn at(&self, time: f64) -> Answer<Sides> {
        self.at(time).map(sides)
    }

    fn over(&self, from: f64, to: f64) -> Answer<Sides> {
        self.over(from..=to).map(sides)
    }

    fn range_of(&self, name: &str, from: f64, to: f64) -> Answer<Interval> {
        self.range_of(name, from..=to)
    }
}

//! A function on a doubleton, in mean value form. That keeps its tie to the states.

use super::doubleton::{Doubleton, DoubletonMut};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Dual;
use crate::arithmetic::upward::{roundings, up};
use crate::system::{Buffer, Generated, Model};

/// A function that lies in `constant + states·(x - centre) + parameters·p` at each state `x` of a
/// set, with `p` as in [`Doubleton`].
pub struct LinearForm<S: Generated<N>, const N: usize> {
    constant: Interval,
    states: [f64; N],
    parameters: S::PerParameter<f64>,
}

/// A borrowed [`LinearForm`].
pub struct Functional<'a, const N: usize> {
    pub constant: Interval,
    pub states: &'a [f64; N],
    pub parameters: &'a [f64],
}

impl<S: Generated<N>, const N: usize> LinearForm<S, N> {
    /// A state, whose value at the centre is given.
    pub fn state(state: usize, centre: f64) -> Self {
        Self {
            constant: Interval::exact(centre),
            states: core::array::from_fn(|i| f64::from(u8::from(i == state))),
            parameters: Buffer::filled(0.0),
        }
    }

    /// An output at `time`, unless it may not be smooth around the set. A disturbance in it has any
    /// value of its range.
    pub fn output(
        output: usize,
        model: &Model<S, N>,
        time: f64,
        set: &Doubleton<S, N>,
    ) -> Option<Self> {
        let (time, set) = (Interval::exact(time), &set.mid_rad);
        let around: [Interval; N] = core::array::from_fn(|i| set.around(i).to_interval());
        let model = &model
            .chosen(S::OUTPUTS[output].choices, time, &around)
            .ok()?;
        let mut form = Self::state(N, 0.0);
        let mut middles = model.parameters.clone();
        for along in 0..N + S::PARAMETERS.len() {
            let (mut state, mut parameters) = (
                around.map(Dual::fixed),
                model.parameters_as::<Dual<Interval>>(),
            );
            let (weight, reach) = if let Some(index) = along.checked_sub(N) {
                let (mid, rad) = middles.as_ref()[index].mid_rad();
                if rad == 0.0 || model.varies.as_ref()[index] {
                    continue;
                }
                middles.as_mut()[index] = Interval::exact(mid);
                parameters.as_mut()[index].slope = Interval::exact(rad);
                (&mut form.parameters.as_mut()[index], 1.0)
            } else {
                state[along].slope = Interval::ONE;
                (&mut form.states[along], set.around(along).rad)
            };
            let [value] =
                Model::<S, N>::output(output, Dual::fixed(time), &state, parameters.as_ref())
                    .as_ref()[N];
            let slope = if value.value.is_defined() {
                value.slope
            } else {
                value.value
            };
            *weight = slope.mid();
            form.constant += (slope - *weight) * Interval::symmetric(reach);
        }
        let centre = set.centre.map(Interval::exact);
        form.constant +=
            Model::<S, N>::output(output, time, &centre, middles.as_ref()).as_ref()[N][0];
        form.constant.is_defined().then_some(form)
    }

    pub fn borrowed(&self) -> Functional<'_, N> {
        Functional {
            constant: self.constant,
            states: &self.states,
            parameters: self.parameters.as_ref(),
        }
    }
}

impl<const N: usize> DoubletonMut<'_, N> {
    /// Shows `visit` each generator: what it adds to `function`, as rounded, and its entries.
    #[inline(always)]
    pub fn each_generator(
        &self,
        function: &Functional<'_, N>,
        mut visit: impl FnMut(f64, &dyn Fn(usize) -> f64),
    ) {
        let mut show = |tie: f64, entry: &dyn Fn(usize) -> f64| {
            visit(
                (0..N).fold(tie, |sum, i| sum + function.states[i] * entry(i)),
                entry,
            );
        };
        for block in self.generators.chunks_exact(N).take(self.mid_rad.end) {
            (0..N).for_each(|column| show(0.0, &|i| block[i][column]));
        }
        for (column, &tie) in self.parameters.iter().zip(function.parameters) {
            show(tie, &|i| column[i]);
        }
        for generator in &self.inputs[..self.mid_rad.inputs] {
            show(0.0, &|i| generator[i]);
        }
    }

    /// Holds the values of `function` on the set.
    pub fn range(&self, function: &Functional<'_, N>) -> Interval {
        let (mut radius, mut middle) = (0.0, function.constant);
        self.each_generator(function, |value, _| radius += value.abs());
        let mut size: f64 = function.parameters.iter().map(|tie| tie.abs()).sum();
        for (i, &weight) in function.states.iter().enumerate() {
            middle += Interval::exact(weight) * self.mid_rad.offset[i];
            size += weight.abs() * self.mid_rad.extent[i];
        }
        // Each value is a sum of N + 1 terms.
        middle.inflate(up(radius + roundings(N + 1) * size))
    }
}

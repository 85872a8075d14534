//! Pictures of flowpipes, covers and scaffolds, as SVG.
//!
//! A picture shows an enclosure to within a few pixels. It illustrates, and proves nothing.
//!
//! ```
//! use ivp_runtime::{IntervalBox, Ivp, ode, plot::Plot};
//!
//! let spring = ode! { dx/dt = v; dv/dt = -x - v/4 };
//! let pipe = Ivp::new(&spring, IntervalBox::around([1.0, 0.0], 0.1)?, 6.0).flowpipe()?;
//! let spiral = Plot::phase(&pipe, "x", "v")?.to_svg();
//! let waves = Plot::time(&pipe, &["x", "v"])?.mark("v", 0.7)?.to_svg();
//! assert!(spiral.starts_with("<svg") && waves.starts_with("<svg"));
//! # Ok::<(), ivp_runtime::Error>(())
//! ```

mod outline;
mod polygon;
mod render;
mod shapes;

use crate::error::Error;
use crate::system::find_name;
use alloc::{string::String, vec, vec::Vec};
use core::fmt;
use polygon::Shape;
use shapes::Shapes;
use std::{fs, io, path::Path};

/// What can be drawn: a [`Flowpipe`](crate::Flowpipe), a [`Cover`](crate::Cover) or a
/// [`Scaffold`](crate::Scaffold).
pub trait Drawable: Shapes {}

impl<const N: usize> Drawable for crate::Flowpipe<N> {}
impl<const N: usize> Drawable for crate::Cover<N> {}
impl<const N: usize> Drawable for crate::Scaffold<N> {}

/// A picture, with axes named for the states. The start is green, the end orange, and all between
/// them blue.
#[derive(Clone)]
#[must_use = "a plot does nothing until it is saved"]
pub struct Plot {
    /// From top to bottom.
    panels: Vec<Panel>,
    title: Option<String>,
    /// The name of time, if that is an axis.
    time: Option<&'static str>,
}

#[derive(Clone)]
struct Panel {
    /// The names of the horizontal and the vertical axis.
    axes: [&'static str; 2],
    shapes: Vec<Shape>,
    /// An axis and a value on it.
    marks: Vec<(usize, f64)>,
}

impl Plot {
    /// Draws each of `states`, which may be outputs too, against time, one above the other.
    ///
    /// # Errors
    ///
    /// There is no name, one is unknown, or an output is not smooth on the subject.
    pub fn time(subject: &impl Drawable, states: &[&str]) -> Result<Self, Error> {
        if states.is_empty() {
            return Err(Error::invalid("a time plot needs at least one state"));
        }
        let panel = |name: &&str| {
            let state = find_name(subject.outputs().names, name)?;
            Ok(Panel {
                axes: [subject.outputs().time_name, subject.outputs().names[state]],
                shapes: subject.over_time(state)?,
                marks: Vec::new(),
            })
        };
        Ok(Self {
            panels: states.iter().map(panel).collect::<Result<_, Error>>()?,
            time: Some(subject.outputs().time_name),
            title: None,
        })
    }

    /// Draws one state or output against another.
    ///
    /// # Errors
    ///
    /// A name is unknown, or an output is not smooth on the subject.
    pub fn phase(subject: &impl Drawable, horizontal: &str, vertical: &str) -> Result<Self, Error> {
        let states = [
            find_name(subject.outputs().names, horizontal)?,
            find_name(subject.outputs().names, vertical)?,
        ];
        let axes = states.map(|state| subject.outputs().names[state]);
        Ok(Self {
            panels: vec![Panel {
                axes,
                shapes: subject.projected(states)?,
                marks: Vec::new(),
            }],
            time: None,
            title: None,
        })
    }

    /// Adds a heading. A control character in it becomes a space.
    pub fn title(self, title: &str) -> Self {
        // XML forbids these, even escaped.
        let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        Self {
            title: Some(title.replace(forbidden, " ")),
            ..self
        }
    }

    /// Adds a red line where the named `axis` has this value, such as the bound of a property.
    ///
    /// # Errors
    ///
    /// The plot has no such axis, or the value is not finite.
    pub fn mark(mut self, axis: &str, value: f64) -> Result<Self, Error> {
        // Time answers to `t` whatever its name, unless a state is called that.
        let axis = match self.time {
            Some(time) if axis == "t" && !self.has_axis(axis) => time,
            _ => axis,
        };
        if !(value.is_finite() && self.has_axis(axis)) {
            return Err(Error::invalid(
                "a mark needs one of the plot's axes and a finite value",
            ));
        }
        for panel in &mut self.panels {
            panel.marks.extend(
                panel
                    .axes
                    .iter()
                    .position(|&name| name == axis)
                    .map(|axis| (axis, value)),
            );
        }
        Ok(self)
    }

    fn has_axis(&self, name: &str) -> bool {
        self.panels.iter().any(|panel| panel.axes.contains(&name))
    }

    /// The picture as an SVG document.
    #[must_use]
    pub fn to_svg(&self) -> String {
        render::svg(self)
    }

    /// Writes [`to_svg`](Self::to_svg) to a file.
    ///
    /// # Errors
    ///
    /// The file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        fs::write(path, self.to_svg())
    }
}

impl fmt::Debug for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let axes: Vec<_> = self.panels.iter().map(|panel| panel.axes).collect();
        f.debug_struct("Plot")
            .field("axes", &axes)
            .field("title", &self.title)
            .finish_non_exhaustive()
    }
}

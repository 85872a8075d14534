//! Turning panels into SVG.

use super::polygon::Role;
use super::{Panel, Plot};
use alloc::collections::BTreeSet;
use alloc::{boxed::Box, format, string::String, vec, vec::Vec};
use core::error::Error;
use core::ops::Range;
use plotters::coord::Shift;
use plotters::prelude::{
    ChartBuilder, Color, DrawingArea, IntoDrawingArea, PathElement, Polygon, RGBColor, SVGBackend,
    WHITE,
};

/// The backend rounds to whole units, so it gets two for each pixel.
const WIDTH: u32 = 1440;

const FONT: &str = "sans-serif";
const RED: RGBColor = RGBColor(0xc0, 0x28, 0x28);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);

type Pixel = (i32, i32);

/// A role's colour, and the rest of its style. An edge keeps a thin shape visible, and closes the
/// seams between neighbours.
fn paint(role: Role) -> (RGBColor, &'static str) {
    match role {
        Role::Region => (
            RGBColor(0x7f, 0xae, 0xdc),
            r##"stroke="#7FAEDC" stroke-width="2""##,
        ),
        Role::Tile => (
            RGBColor(0x7f, 0xae, 0xdd),
            r##"stroke="#2B5C8F" fill-opacity="0.5""##,
        ),
        Role::Start => (
            RGBColor(0x1b, 0x8a, 0x5a),
            r##"stroke="#1B8A5A" stroke-width="4""##,
        ),
        Role::End => (
            RGBColor(0xe6, 0x7e, 0x22),
            r##"stroke="#E67E22" stroke-width="4""##,
        ),
    }
}

/// An axis in units of a power of ten, so that the library sees tame numbers at any scale.
struct Axis {
    exponent: i32,
    range: Range<f64>,
}

impl Axis {
    fn new(panel: &Panel, axis: usize) -> Self {
        let corners = panel
            .shapes
            .iter()
            .flat_map(|shape| &shape.corners)
            .map(|corner| corner[axis]);
        let marks = panel
            .marks
            .iter()
            .filter(|mark| mark.0 == axis)
            .map(|mark| mark.1);
        let (lo, hi) = corners
            .chain(marks)
            .fold((f64::MAX, f64::MIN), |(lo, hi), x| (lo.min(x), hi.max(x)));
        let (lo, hi) = (lo.max(f64::MIN), hi.min(f64::MAX));
        let middle = 0.5 * lo + 0.5 * hi;
        let radius = (0.5 * hi - 0.5 * lo).max(1e-7 * middle.abs());
        let radius = if radius > 1e-280 { radius } else { 1.0 };
        let mut axis = Self {
            exponent: libm::floor(libm::log10(radius)) as i32,
            range: 0.0..1.0,
        };
        let (middle, radius) = (axis.place(middle), 1.06 * axis.place(radius));
        axis.range = middle - radius..middle + radius;
        axis
    }

    fn place(&self, x: f64) -> f64 {
        x / libm::exp10(self.exponent.into())
    }

    fn label(&self, place: f64) -> String {
        // Going through decimal keeps the label short.
        let x = format!("{place:.2}e{}", self.exponent)
            .parse()
            .unwrap_or(f64::NAN)
            + 0.0;
        if x == 0.0 || (1e-4..1e6).contains(&x.abs()) {
            format!("{x}")
        } else {
            format!("{x:e}")
        }
    }
}

pub fn svg(plot: &Plot) -> String {
    let height = (200 + 360 * plot.panels.len() as u32).max(920);
    let mut svg = String::new();
    // Only a file or a font can make the backend fail, and it has neither.
    let drawn = draw(
        plot,
        &SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area(),
    );
    debug_assert!(drawn.is_ok());
    let size = |scale| format!("width=\"{}\" height=\"{}\"", WIDTH / scale, height / scale);
    let header = format!(
        r#"{} stroke-linejoin="round" stroke-linecap="round""#,
        size(2)
    );
    svg = svg.replacen(&size(1), &header, 1);
    // The backend gives a polygon no edge, and a second path around each would double the file.
    for (RGBColor(r, g, b), style) in [Role::Region, Role::Tile, Role::Start, Role::End].map(paint)
    {
        let fill = format!(r##"fill="#{r:02X}{g:02X}{b:02X}""##);
        svg = svg.replace(
            &format!(r#"<polygon opacity="1" {fill}"#),
            &format!("<polygon {fill} {style}"),
        );
    }
    svg
}

fn draw(plot: &Plot, canvas: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
    canvas.fill(&WHITE)?;
    let mut area = canvas.margin(16, 0, 0, 0);
    if let Some(title) = &plot.title {
        area = area.titled(title, (FONT, 40))?;
    }
    for (panel, area) in plot
        .panels
        .iter()
        .zip(area.split_evenly((plot.panels.len(), 1)))
    {
        let [x, y] = [0, 1].map(|axis| Axis::new(panel, axis));
        let longest = [y.range.start, y.range.end].map(|end| y.label(libm::round(end) + 0.5).len());
        let mut chart = ChartBuilder::on(&area)
            .margin(20)
            .x_label_area_size(84)
            .y_label_area_size(70 + 15 * longest[0].max(longest[1]) as u32)
            .build_cartesian_2d(x.range.clone(), y.range.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID.stroke_width(2))
            .x_labels(9)
            .y_labels(7)
            .x_label_formatter(&|&place| x.label(place))
            .y_label_formatter(&|&place| y.label(place))
            .label_style((FONT, 30))
            .axis_desc_style((FONT, 38))
            .x_desc(panel.axes[0])
            .y_desc(panel.axes[1])
            .draw()?;
        // Shapes that fall on the same pixels are drawn once.
        let pixel = |&[a, b]: &[f64; 2]| chart.backend_coord(&(x.place(a), y.place(b)));
        let polygons: BTreeSet<(Role, Vec<Pixel>)> = panel
            .shapes
            .iter()
            .map(|shape| (shape.role, thin(shape.corners.iter().map(pixel))))
            .collect();
        for (role, corners) in polygons {
            canvas.draw(&Polygon::new(corners, paint(role).0.filled()))?;
        }
        for &(axis, value) in &panel.marks {
            let ends = match axis {
                0 => vec![
                    (x.place(value), y.range.start),
                    (x.place(value), y.range.end),
                ],
                _ => vec![
                    (x.range.start, y.place(value)),
                    (x.range.end, y.place(value)),
                ],
            };
            chart.draw_series([PathElement::new(ends, RED.stroke_width(3))])?;
        }
    }
    Ok(canvas.present()?)
}

/// Drops each corner that lies on the way from the one before it to the next.
fn thin(corners: impl Iterator<Item = Pixel>) -> Vec<Pixel> {
    let mut kept: Vec<Pixel> = Vec::new();
    for c in corners {
        if let [.., a, b] = kept[..] {
            let (first, second) = ((b.0 - a.0, b.1 - a.1), (c.0 - b.0, c.1 - b.1));
            if first.0 * second.1 == first.1 * second.0
                && first.0 * second.0 + first.1 * second.1 >= 0
            {
                kept.pop();
            }
        }
        kept.push(c);
    }
    kept
}

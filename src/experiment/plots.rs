//! Small SVG plots. They hold numbers and fixed labels only; names from users' files stay in the page.

use plotters::coord::{ranged1d::ValueFormatter, types::RangedCoordf64};
use plotters::prelude::*;
use std::{error::Error, ops::Range};

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [(u8, u8, u8); 8] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (0, 0, 0),
    (140, 140, 140),
];

pub fn colour(entrant: usize) -> (u8, u8, u8) {
    COLOURS[entrant % COLOURS.len()]
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Lines, with y from 0 to 100.
    Percentages,
    /// Lines, with y on a log scale.
    Growth,
    /// Dots on two equal log scales, with the diagonal.
    Scatter,
}

pub struct Plot<'a> {
    pub shape: Shape,
    pub labels: [&'static str; 2],
    /// Each entrant's points.
    pub series: &'a [Vec<(f64, f64)>],
}

impl Plot<'_> {
    pub fn svg(&self) -> Result<String, Box<dyn Error>> {
        let points = || self.series.iter().flatten();
        let (xs, ys) = (points().map(|point| point.0), points().map(|point| point.1));
        let across = 0.0..xs.clone().fold(1.0, f64::max) * 1.04;
        let mut text = String::new();
        let area = SVGBackend::with_string(&mut text, (400, 290)).into_drawing_area();
        let mut builder = ChartBuilder::on(&area);
        builder.margin(12).x_label_area_size(38).y_label_area_size(58);
        match self.shape {
            Shape::Percentages => {
                self.draw(builder.build_cartesian_2d(across, RangedCoordf64::from(0.0..104.0))?)?
            }
            Shape::Growth => {
                self.draw(builder.build_cartesian_2d(across, decades(ys).log_scale())?)?
            }
            Shape::Scatter => {
                let both = decades(xs.chain(ys));
                let mut chart = builder
                    .build_cartesian_2d(both.clone().log_scale(), both.clone().log_scale())?;
                chart.draw_series(LineSeries::new(
                    [(both.start, both.start), (both.end, both.end)],
                    BLACK.mix(0.4),
                ))?;
                self.draw(chart)?;
            }
        }
        area.present()?;
        drop(area);
        Ok(text)
    }

    fn draw<X, Y>(
        &self,
        mut chart: ChartContext<'_, SVGBackend<'_>, Cartesian2d<X, Y>>,
    ) -> Result<(), Box<dyn Error>>
    where
        X: Ranged<ValueType = f64> + ValueFormatter<f64>,
        Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
    {
        let number = |value: &f64| {
            if *value >= 1e5 {
                format!("{value:e}")
            } else {
                ((value * 1e6).round() / 1e6).to_string()
            }
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.labels[0])
            .y_desc(self.labels[1])
            .x_labels(7)
            .y_labels(7)
            .label_style(("sans-serif", 15));
        mesh.x_label_formatter(&number)
            .y_label_formatter(&number)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;
        for (entrant, points) in self.series.iter().enumerate() {
            let (red, green, blue) = colour(entrant);
            let ink = RGBColor(red, green, blue).mix(0.8);
            if self.shape != Shape::Scatter {
                chart.draw_series(LineSeries::new(points.iter().copied(), ink.stroke_width(2)))?;
            }
            if self.shape == Shape::Scatter || points.len() < 40 {
                chart
                    .draw_series(points.iter().map(|&point| Circle::new(point, 3, ink.filled())))?;
            }
        }
        Ok(())
    }
}

/// From one power of ten to another, round all of `values`.
fn decades(values: impl Iterator<Item = f64>) -> Range<f64> {
    let powers = values.map(|value| value.clamp(1e-6, 1e18).log10());
    let (low, high) = powers
        .map(|power| (power, power))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or_default();
    10_f64.powf(low.floor())..10_f64.powf(high.floor() + 1.0)
}

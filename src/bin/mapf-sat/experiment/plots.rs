//! Small SVG plots, each with its title and legend, so that it can stand alone in a paper.
//!
//! Invariant: names from users' files reach a plot only as text, which the back end escapes.

use plotters::coord::{Shift, ranged1d::ValueFormatter, types::RangedCoordf64};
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
const SIZE: (u32, u32) = (400, 290);
const FONT: (&str, u32) = ("sans-serif", 15);
/// A line of the title or legend: its height, and the characters that fit.
const LINE: (u32, usize) = (18, 50);

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Lines, with y from 0 to 100.
    Percentages,
    /// Lines, with y on a log scale.
    Growth,
    /// Dots on two equal log scales, with the diagonal.
    Scatter,
}

pub struct Series<'a> {
    pub name: &'a str,
    /// The entrant whose colour it has.
    pub entrant: usize,
    pub has_crosses: bool,
    pub points: Vec<(f64, f64)>,
}

impl Series<'_> {
    fn ink(&self) -> RGBAColor {
        let (red, green, blue) = COLOURS[self.entrant % COLOURS.len()];
        RGBColor(red, green, blue).mix(0.8)
    }
}

pub struct Plot<'a> {
    pub title: &'a str,
    pub shape: Shape,
    pub labels: [&'a str; 2],
    pub series: Vec<Series<'a>>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

impl Plot<'_> {
    pub fn svg(&self) -> Result<String, Box<dyn Error>> {
        let title = lines(self.title);
        let shown = self.series.iter().filter(|series| !series.points.is_empty());
        let legend: Vec<_> = shown.map(|series| (series, lines(series.name))).collect();
        let above = LINE.0 * title.len() as u32 + 4;
        let below = LINE.0 * legend.iter().map(|entry| entry.1.len() as u32).sum::<u32>() + 4;
        let mut text = String::new();
        {
            let size = (SIZE.0, above + SIZE.1 + below);
            let whole = SVGBackend::with_string(&mut text, size).into_drawing_area();
            whole.fill(&WHITE)?;
            write_lines(&whole, &title, 6)?;
            self.draw_chart(&whole.margin(above, below, 0, 0))?;
            let mut top = (above + SIZE.1) as i32;
            for (series, name) in &legend {
                match series.has_crosses {
                    true => {
                        whole.draw(&Cross::new((28, top + 5), 4, series.ink().stroke_width(2)))?
                    }
                    false => whole.draw(&Circle::new((28, top + 5), 4, series.ink().filled()))?,
                }
                top = write_lines(&whole, name, top)?;
            }
            whole.present()?;
        }
        Ok(text)
    }

    fn draw_chart(&self, area: &Area<'_>) -> Result<(), Box<dyn Error>> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (xs, ys) = (points().map(|point| point.0), points().map(|point| point.1));
        let across = 0.0..xs.clone().fold(1.0, f64::max) * 1.04;
        let mut builder = ChartBuilder::on(area);
        builder.margin(12).x_label_area_size(38).y_label_area_size(58);
        match self.shape {
            Shape::Percentages => {
                self.draw(builder.build_cartesian_2d(across, RangedCoordf64::from(0.0..104.0))?)
            }
            Shape::Growth => {
                self.draw(builder.build_cartesian_2d(across, decades(ys).log_scale())?)
            }
            Shape::Scatter => {
                let both = decades(xs.chain(ys));
                let mut chart = builder
                    .build_cartesian_2d(both.clone().log_scale(), both.clone().log_scale())?;
                chart.draw_series(LineSeries::new(
                    [(both.start, both.start), (both.end, both.end)],
                    BLACK.mix(0.4),
                ))?;
                self.draw(chart)
            }
        }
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
        let [across, up] = self.labels.map(shortened);
        mesh.x_desc(across).y_desc(up).x_labels(7).y_labels(7).label_style(FONT);
        mesh.x_label_formatter(&number)
            .y_label_formatter(&number)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;
        for series in &self.series {
            let (points, ink) = (series.points.iter().copied(), series.ink());
            if self.shape != Shape::Scatter {
                chart.draw_series(LineSeries::new(points.clone(), ink.stroke_width(2)))?;
            }
            if series.has_crosses {
                chart.draw_series(points.map(|point| Cross::new(point, 4, ink.stroke_width(2))))?;
            } else if self.shape == Shape::Scatter || points.len() < 40 {
                chart.draw_series(points.map(|point| Circle::new(point, 3, ink.filled())))?;
            }
        }
        Ok(())
    }
}

/// Returns where the next line would go.
fn write_lines(area: &Area<'_>, lines: &[String], mut top: i32) -> Result<i32, Box<dyn Error>> {
    for line in lines {
        area.draw(&Text::new(&line[..], (40, top), FONT))?;
        top += LINE.0 as i32;
    }
    Ok(top)
}

/// XML cannot hold control characters at all.
fn printable(text: &str) -> Vec<char> {
    let is_barred = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    text.chars().map(|c| if is_barred(c) { '\u{FFFD}' } else { c }).collect()
}

fn lines(text: &str) -> Vec<String> {
    printable(text).chunks(LINE.1).map(String::from_iter).collect()
}

/// To the length of an axis. The title has the whole.
fn shortened(text: &str) -> String {
    match &printable(text)[..] {
        long if long.len() > 36 => {
            long[..22].iter().chain(&['…']).chain(&long[long.len() - 13..]).collect()
        }
        short => short.iter().collect(),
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

//! Small SVG plots, each with its title and legend, so that it can stand alone in a paper.
//!
//! Invariant: users' text reaches a plot only through [`escaped`].

use super::scale::{Kind, Scale};
use super::style::Style;

const WIDTH: f64 = 420.0;
/// The edges of the area between the axes, and its height.
const LEFT: f64 = 78.0;
const RIGHT: f64 = 400.0;
const HEIGHT: f64 = 230.0;
/// The height of a line of text, and the characters that fit in one.
const LINE: f64 = 18.0;
const CHARACTERS: usize = 46;
const AXIS_CHARACTERS: usize = 32;
/// A line has about this many markers at most.
const MOST_MARKERS: usize = 20;
const CROSS: &str = "M-4-4L4 4M-4 4L4-4";

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Line,
    /// Each value holds until the next. The second is a thin line without markers or a place in the legend.
    Steps,
    FaintSteps,
    Dots,
    Crosses,
}

pub struct Point {
    pub at: [f64; 2],
    /// It shows when the pointer is over the point's marker.
    pub about: String,
}

pub struct Series {
    pub name: String,
    pub style: Style,
    pub shape: Shape,
    pub points: Vec<Point>,
}

pub struct Plot {
    pub title: String,
    /// Across, and then up.
    pub axes: [(String, Kind); 2],
    /// Whether both axes have one range, and the line where they are equal.
    pub has_diagonal: bool,
    pub series: Vec<Series>,
}

struct Canvas {
    svg: String,
    top: f64,
    scales: [Scale; 2],
}

impl Plot {
    pub fn svg(&self) -> String {
        let scales = [0, 1].map(|axis| {
            let points = self.series.iter().flat_map(|series| &series.points);
            let shown = if self.has_diagonal { 0..2 } else { axis..axis + 1 };
            Scale::new(self.axes[axis].1, points.flat_map(|it| it.at[shown.clone()].to_vec()))
        });
        let mut canvas = Canvas { svg: String::new(), top: 0.0, scales };
        canvas.top = canvas.paragraph([16.0, 20.0], &self.title) - 2.0;
        canvas.axes(self);
        // The solid lines come first, so that they show between the dashes of the others.
        let mut layers: Vec<&Series> = self.series.iter().collect();
        layers.sort_by_key(|series| (series.style.dashes() != "none", series.style));
        layers.iter().for_each(|series| canvas.line(series));
        layers.iter().for_each(|series| canvas.markers(series));
        let mut y = canvas.top + HEIGHT + 70.0;
        for series in
            self.series.iter().filter(|it| !it.points.is_empty() && it.shape != Shape::FaintSteps)
        {
            canvas.stroke(series, &format!("M14 {}h52", y - 4.0));
            canvas.marker(series, [40.0, y - 4.0], "");
            y = canvas.paragraph([LEFT - 4.0, y], &series.name);
        }
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {y}" width="{WIDTH}" height="{y}" font-family="sans-serif" font-size="13"><rect width="{WIDTH}" height="{y}" fill="#fff"/>{}</svg>"##,
            canvas.svg
        )
    }
}

impl Canvas {
    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [x, y] = [self.scales[0].share(x), self.scales[1].share(y)];
        [LEFT + x * (RIGHT - LEFT), self.top + (1.0 - y) * HEIGHT]
            .map(|it| (it * 10.0).round() / 10.0)
    }

    fn text(&mut self, [x, y]: [f64; 2], attributes: &str, text: &str) {
        self.svg += &format!(r#"<text x="{x}" y="{y}"{attributes}>{}</text>"#, escaped(text));
    }

    /// Returns where the next line would go.
    fn paragraph(&mut self, [x, mut y]: [f64; 2], text: &str) -> f64 {
        for line in wrapped(text) {
            self.text([x, y], "", &line);
            y += LINE;
        }
        y
    }

    fn axes(&mut self, plot: &Plot) {
        let (top, bottom, middle) = (self.top, self.top + HEIGHT, r#" text-anchor="middle""#);
        let upright = format!(r#"{middle} transform="rotate(-90)""#);
        self.text([-(top + bottom) / 2.0, 15.0], &upright, &shortened(&plot.axes[1].0));
        self.text([(LEFT + RIGHT) / 2.0, bottom + 44.0], middle, &shortened(&plot.axes[0].0));
        let (mut grid, mut frame) = (String::new(), format!("M{LEFT} {top}V{bottom}H{RIGHT}"));
        for tick in self.scales[0].ticks.clone() {
            let x = self.place([tick; 2])[0];
            grid += &format!("M{x} {top}V{bottom}");
            frame += &format!("M{x} {bottom}v5");
            self.text([x, bottom + 22.0], middle, &self.scales[0].label(tick));
        }
        for tick in self.scales[1].ticks.clone() {
            let y = self.place([tick; 2])[1];
            grid += &format!("M{LEFT} {y}H{RIGHT}");
            frame += &format!("M{LEFT} {y}h-5");
            self.text([LEFT - 10.0, y + 4.5], r#" text-anchor="end""#, &self.scales[1].label(tick));
        }
        if plot.has_diagonal {
            frame += &format!("M{LEFT} {bottom}L{RIGHT} {top}");
        }
        self.svg += &format!(
            r##"<path d="{grid}" stroke="#e6e6e6"/><path d="{frame}" fill="none" stroke="#555"/>"##
        );
    }

    fn line(&mut self, series: &Series) {
        let mut places: Vec<[f64; 2]> = series.points.iter().map(|it| self.place(it.at)).collect();
        places.dedup();
        let pieces = places.iter().enumerate().map(|(index, [x, y])| match series.shape {
            _ if index == 0 => format!("M{x} {y}"),
            Shape::Line => format!("L{x} {y}"),
            _ => format!("H{x}V{y}"),
        });
        self.stroke(series, &pieces.collect::<String>());
    }

    fn stroke(&mut self, Series { style, shape, .. }: &Series, data: &str) {
        let width = match shape {
            Shape::Dots | Shape::Crosses => return,
            Shape::FaintSteps => 1,
            Shape::Line | Shape::Steps => 2,
        };
        let (colour, dashes) = (style.colour(), style.dashes());
        self.svg += &format!(
            r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"/>"#
        );
    }

    fn markers(&mut self, series: &Series) {
        let least_gap = match series.shape {
            Shape::FaintSteps => return,
            Shape::Line | Shape::Steps if series.points.len() > MOST_MARKERS => {
                (RIGHT - LEFT) / MOST_MARKERS as f64
            }
            _ => f64::NEG_INFINITY,
        };
        let mut last = 0.0;
        for point in &series.points {
            let place = self.place(point.at);
            if place[0] - last >= least_gap {
                self.marker(series, place, &point.about);
                last = place[0];
            }
        }
    }

    fn marker(&mut self, series: &Series, [x, y]: [f64; 2], about: &str) {
        let data = if series.shape == Shape::Crosses { CROSS } else { series.style.marker() };
        let title = if about.is_empty() {
            String::new()
        } else {
            format!("<title>{}</title>", escaped(about))
        };
        self.svg += &format!(
            r#"<path transform="translate({x} {y})" d="{data}" fill="none" pointer-events="all" stroke="{}" stroke-width="1.5">{title}</path>"#,
            series.style.colour()
        );
    }
}

/// Text for HTML or XML. XML cannot hold control characters at all.
pub fn escaped(text: &str) -> String {
    let is_barred = |c: char| c.is_control() && c != '\n' || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(is_barred, "\u{FFFD}")
}

/// Lines end at a space or between the parts of a spec, and inside a word only if that is longer than a line.
fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![Vec::new()];
    for word in text.split_inclusive([' ', ',', ':', '/']) {
        for piece in word.chars().collect::<Vec<_>>().chunks(CHARACTERS) {
            match lines.last_mut().filter(|line| line.len() + piece.len() <= CHARACTERS) {
                Some(line) => line.extend(piece),
                None => lines.push(piece.to_vec()),
            }
        }
    }
    lines.into_iter().map(String::from_iter).collect()
}

/// To the length of an axis. The title has the whole.
fn shortened(text: &str) -> String {
    match &text.chars().collect::<Vec<_>>()[..] {
        long if long.len() > AXIS_CHARACTERS => {
            let kept = AXIS_CHARACTERS / 2;
            long[..kept - 1].iter().chain(&['…']).chain(&long[long.len() - kept..]).collect()
        }
        short => short.iter().collect(),
    }
}

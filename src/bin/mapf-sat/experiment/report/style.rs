//! How a solver is drawn. Each has its own colour, marker and dashes, so it can be told in greyscale too.
//!
//! Invariant: no two solvers of a report share a colour, and a solver's style depends neither on the baseline nor on
//! the solvers that come after it in the table.

/// These look the same in every report.
const USUAL: [&str; 3] = ["sat", "cbsh2-rtc", "mdd-sat"];
/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9", "#7f7f7f"];
/// SVG path data around the origin. They are hollow and of different sizes, so those of a tie show through each other.
const MARKERS: [&str; 7] = [
    "M-6.5 0a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0",
    "M0-4.5L4 3H-4z",
    "M-3.5-3.5h7v7h-7z",
    "M0-6L6 0L0 6L-6 0z",
    "M-5 0H5M0-5V5",
    "M0 5L4.5-3H-4.5z",
    "M-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0",
];
/// Their number has no factor in common with that of the markers, so 35 solvers have 35 combinations.
const DASHES: [&str; 5] = ["none", "7 9", "2 7", "11 6 2 6", "4 4"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Style(usize);

impl Style {
    pub fn of(name: &str, earlier: impl Iterator<Item = Self>) -> Self {
        let next = || earlier.map(|it| it.0 + 1).fold(USUAL.len(), usize::max);
        Self(USUAL.iter().position(|&it| it == name).unwrap_or_else(next))
    }

    /// Past the palette, hues are a golden angle apart.
    pub fn colour(self) -> String {
        let channel = |shift: f64| (105.0 + 95.0 * (self.0 as f64 * 2.399_963 + shift).cos()) as u8;
        let made = || format!("#{:02x}{:02x}{:02x}", channel(0.0), channel(2.1), channel(4.2));
        COLOURS.get(self.0).map_or_else(made, |&it| it.into())
    }

    pub fn marker(self) -> &'static str {
        MARKERS[self.0 % MARKERS.len()]
    }

    pub fn dashes(self) -> &'static str {
        DASHES[self.0 % DASHES.len()]
    }
}

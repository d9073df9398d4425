//! An axis: its range, its ticks, and where a value lies along it.

/// A linear axis has at most this many steps between its ticks.
const MOST_STEPS: f64 = 6.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// From 0 to 100.
    Percent,
    /// Whole numbers from 0.
    Count,
    /// Round numbers around the values.
    Linear,
    /// From one power of ten to another.
    Log,
}

pub struct Scale {
    is_log: bool,
    /// In order. The first and last are the ends of the axis.
    pub ticks: Vec<f64>,
}

impl Scale {
    pub fn new(kind: Kind, values: impl Iterator<Item = f64>) -> Self {
        let values =
            values.filter(|it| it.is_finite()).map(|it| (it.clamp(0.0, 1e18), it.clamp(0.0, 1e18)));
        let (low, high) = values.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        let ticks = match kind {
            Kind::Percent => round_numbers(0.0, 100.0),
            Kind::Count => round_numbers(0.0, high),
            Kind::Linear => round_numbers(low, high),
            Kind::Log => {
                let [low, high] = [low, high].map(|it| it.max(1e-6).log10());
                let (first, last) = (low.floor() as i32, high.ceil().max(low.floor() + 1.0) as i32);
                (first..=last).map(|power| 10_f64.powi(power)).collect()
            }
        };
        Self { is_log: kind == Kind::Log, ticks }
    }

    /// From 0 at the first tick to 1 at the last.
    pub fn share(&self, value: f64) -> f64 {
        let ends = [self.ticks[0], self.ticks[self.ticks.len() - 1]];
        let [value, low, high] = [value.clamp(ends[0], ends[1]), ends[0], ends[1]]
            .map(|it| if self.is_log { it.ln() } else { it });
        (value - low) / (high - low)
    }

    pub fn label(&self, tick: f64) -> String {
        let is_long = self.is_log && !(1e-3..1e5).contains(&(tick * 1.01)) || tick >= 1e8;
        if is_long && self.is_log {
            format!("{tick:.0e}")
        } else if is_long {
            format!("{tick:e}")
        } else {
            ((tick * 1e6).round() / 1e6).to_string()
        }
    }
}

/// Whole multiples of 1, 2 or 5 times a power of ten, which enclose `low` and `high`.
fn round_numbers(low: f64, high: f64) -> Vec<f64> {
    let mut steps = (0..19).flat_map(|power| [1.0, 2.0, 5.0].map(|it| it * 10_f64.powi(power)));
    let step = steps
        .find(|step| (high / step).ceil() - (low / step).floor() <= MOST_STEPS)
        .unwrap_or(high);
    let first = (low / step).floor() as u64;
    (first..=((high / step).ceil() as u64).max(first + 1)).map(|it| it as f64 * step).collect()
}

//! A colour for each agent, and the ink for its number.
//!
//! Invariant: no two agents share a colour, and each number has a contrast of at least 4.5 with its disc, as WCAG 2
//! measures that.

use rustc_hash::FxHashSet;

/// White and black have the same contrast with this luminance, which is over 4.5.
const MIDDLE_LUMINANCE: f64 = 0.179;
/// The least and greatest value of a channel: a middling, a dark and a light shade.
const SHADES: [[f64; 2]; 3] = [[25.0, 200.0], [10.0, 125.0], [85.0, 215.0]];

/// Hues are a golden angle apart, so that neighbours in the list differ however long it is.
pub(super) fn of_agents() -> impl Iterator<Item = (String, &'static str)> {
    let (mut taken, mut rng) = (FxHashSet::default(), fastrand::Rng::with_seed(0));
    (0_usize..).map(move |agent| {
        let [low, high] = SHADES[agent / 5 % SHADES.len()];
        let wave =
            |shift: f64| (0.5 + 0.7 * (agent as f64 * 2.399_963 + shift).cos()).clamp(0.0, 1.0);
        let mut channels = [3.6, 1.5, 5.7].map(|shift| (low + (high - low) * wave(shift)) as u8);
        while !taken.insert(channels) {
            channels = channels.map(|it| it.saturating_add_signed(rng.i8(-12..=12)).min(230));
        }
        let [red, green, blue] = channels;
        let ink = if luminance(channels) < MIDDLE_LUMINANCE { "#fff" } else { "#000" };
        (format!("#{red:02x}{green:02x}{blue:02x}"), ink)
    })
}

fn luminance(channels: [u8; 3]) -> f64 {
    let [red, green, blue] = channels.map(|it| match f64::from(it) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => ((light + 0.055) / 1.055).powf(2.4),
    });
    0.2126 * red + 0.7152 * green + 0.0722 * blue
}

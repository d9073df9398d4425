//! Costs and bounds as users see them.

use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

/// The cost of a plan, or a bound on it. Whole numbers are exact and print without a fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize)]
pub struct Cost(f64);

impl Cost {
    /// Costs nearer than this count as equal: tables round theirs to six decimals.
    const TOLERANCE: f64 = 1e-5;

    /// The cost as a number.
    pub fn value(self) -> f64 {
        self.0
    }

    /// Whether this is greater than `other` by more than rounding explains.
    pub fn exceeds(self, other: Self) -> bool {
        self.0 > other.0 + Self::TOLERANCE
    }
}

impl From<u64> for Cost {
    fn from(steps: u64) -> Self {
        Self(steps as f64)
    }
}

impl From<f64> for Cost {
    fn from(duration: f64) -> Self {
        Self(duration)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = if self.0.fract() == 0.0 { 0 } else { 6 };
        f.pad(&format!("{:.decimals$}", self.0))
    }
}

impl Serialize for Cost {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 {
            serializer.serialize_i64(self.0 as i64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

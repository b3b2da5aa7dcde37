//! How much longer a solve takes while others run on its node.

use serde::{Deserialize, Serialize};
use std::fmt;

/// alpha(k) = a x^2 + b x, where x = k - 1 counts the other busy threads. So alpha(1) = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub a: f64,
    pub b: f64,
}

impl Curve {
    /// Never negative: a fit to noise must not promise that company speeds a solve up.
    pub fn alpha(&self, threads: usize) -> f64 {
        let others = threads.saturating_sub(1) as f64;
        (self.a * others * others + self.b * others).max(0.0)
    }

    /// The factor on a solve's time.
    pub fn stretch(&self, threads: usize) -> f64 {
        1.0 + self.alpha(threads)
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self { a: self.a * factor, b: self.b * factor }
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.b < 0.0 { '-' } else { '+' };
        write!(out, "{:.4} x^2 {sign} {:.4} x, with x = threads - 1", self.a, self.b.abs())
    }
}

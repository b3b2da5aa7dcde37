//! Proven bounds on a mine's value.

mod branch;
mod candidate;
mod context;
mod cuts;
mod job;
mod lp;
mod model;
mod partition;
mod prover;

#[cfg(test)]
mod tests;

pub use context::{Context, NotApplicable};
pub use cuts::Families;
pub use prover::Prover;

macro_rules! knob {
    ($name:literal, $default:expr) => {{
        static VALUE: std::sync::LazyLock<f32> =
            std::sync::LazyLock::new(|| std::env::var($name).ok().and_then(|it| it.parse().ok()).unwrap_or($default));
        *VALUE
    }};
}
pub(crate) use knob;

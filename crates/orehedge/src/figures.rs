//! Numbers as people read them.

use crate::instance::Instance;

/// A mine's value in millions of dollars, and any other objective to seven digits.
pub fn amount(instance: &Instance, value: f64) -> String {
    match instance {
        Instance::Mine(_) => format!("{:.2} M$", value / 1e6),
        Instance::Smps { .. } => {
            let whole_digits = value.abs().max(1e-3).log10().floor() + 1.0;
            format!("{value:.*}", (7.0 - whole_digits).max(0.0) as usize)
        }
    }
}

pub fn percent(share: f64) -> String {
    if share < 100.0 { format!("{:.3}%", 100.0 * share) } else { ">9999%".into() }
}

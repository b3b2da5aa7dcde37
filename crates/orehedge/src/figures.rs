//! Numbers as people read them.

pub fn percent(share: f64) -> String {
    if share < 100.0 { format!("{:.3}%", 100.0 * share) } else { ">9999%".into() }
}

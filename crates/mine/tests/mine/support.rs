//! The shipped instances.

use mine::Mine;
use std::path::{Path, PathBuf};

pub const SHIPPED: [&str; 8] =
    ["tiny", "twin-pits", "uneven", "interlocked", "copper-32", "copper-1024", "copper-1500", "district-64"];

pub fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../instances").join(name)
}

pub fn shipped(name: &str) -> Mine {
    mine::read(&folder(name)).unwrap_or_else(|faults| panic!("{faults}"))
}

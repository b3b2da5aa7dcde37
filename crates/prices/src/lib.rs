//! Fits a price history and builds a scenario tree.

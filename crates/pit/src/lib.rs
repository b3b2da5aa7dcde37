//! Turns a block model into a mine.

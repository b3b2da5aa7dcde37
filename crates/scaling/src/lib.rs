//! The overhead curve, the scaling model and its simulator.

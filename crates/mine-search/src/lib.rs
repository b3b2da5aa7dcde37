//! Fast search for mine plans.

mod conformance;
mod histories;
mod trees;

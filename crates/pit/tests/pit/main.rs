mod conformance;
mod designs;
mod files;
mod support;

//! The library as its users see it. One binary, so that it is linked once.

mod bounds;
mod certified;
mod conformance;
mod coordinate;
mod errors;
mod faulty;
mod file;
mod groups;
mod hard;
mod hashed;
mod ids;
mod metrics;
mod model;
mod own;
mod paper;
mod plan;
mod saving;
mod stored;
mod support;

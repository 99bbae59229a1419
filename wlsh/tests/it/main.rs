//! The library as its users see it. One binary, so that it is linked once.

mod audit;
mod bounds;
mod boxes;
mod certified;
mod choice;
mod conformance;
mod coordinate;
mod drift;
mod errors;
mod faulty;
mod fields;
mod file;
mod fit;
mod gallery;
mod groups;
mod hard;
mod hashed;
mod hellinger;
mod ids;
mod links;
mod metrics;
mod mixed;
mod model;
mod ordinary;
mod own;
mod paper;
mod plan;
mod planted;
mod pointers;
mod projected;
mod recall;
mod saving;
#[cfg(feature = "serde")]
mod serialised;
mod stored;
mod support;

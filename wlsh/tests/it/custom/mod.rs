//! Distances of a user's own on strings, series and sets of vectors.

#[path = "../../../../examples/distances/edit.rs"]
pub(crate) mod edit;
mod faults;
#[path = "../../../../examples/distances/max_sim.rs"]
pub(crate) mod max_sim;
mod searches;
#[path = "../../../../examples/distances/warping.rs"]
pub(crate) mod warping;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use wlsh::{Datum, Distance, Fault};

use crate::support::normal;

pub(crate) fn word(random: &mut ChaCha8Rng) -> Datum {
    (0..random.random_range(0..12)).map(|_| random.random_range('a'..'m')).collect::<String>().into()
}

pub(crate) fn series(random: &mut ChaCha8Rng) -> Datum {
    let len = random.random_range(1..10);
    Datum::Vector(normal(random, len))
}

pub(crate) fn tokens(random: &mut ChaCha8Rng) -> Datum {
    let token = |random: &mut ChaCha8Rng| {
        let token: Vec<f64> = normal(random, 4);
        let length = token.iter().copied().fold(0.0, f64::hypot);
        Vec::from_iter(token.iter().map(|x| (x / length) as f32))
    };
    Vec::from_iter((0..random.random_range(1..5)).map(|_| token(random))).into()
}

/// The edit distance, which counts the values that it is asked about, and may go without its bound. It fails on "!", and
/// on some other texts it breaks its contract.
#[derive(Clone, Default)]
struct Watched {
    asked: Arc<AtomicUsize>,
    has_bound: bool,
}

impl Watched {
    /// Since it last said.
    fn asked(&self) -> usize {
        self.asked.swap(0, Ordering::Relaxed)
    }
}

impl Distance for Watched {
    type Value = String;
    type Summary = [u8; 32];

    fn name(&self) -> String {
        "watched".into()
    }

    fn distance(&self, query: &String, value: &String, cutoff: f64) -> f64 {
        self.asked.fetch_add(1, Ordering::Relaxed);
        match &**query {
            "nan" => f64::NAN,
            "negative" => -1.0,
            "too near" => 0.0,
            _ => edit::Edit.distance(query, value, cutoff),
        }
    }

    fn distances(&self, query: &String, values: Vec<String>, cutoffs: &[f64]) -> Result<Vec<f64>, Fault> {
        if values.iter().chain([query]).any(|own| own == "!") {
            return Err(std::fmt::Error.into());
        }
        let all = values.iter().zip(cutoffs).map(|(value, &cutoff)| self.distance(query, value, cutoff));
        Ok(all.skip(usize::from(query == "too few")).collect())
    }

    fn summary(&self, value: &String) -> [u8; 32] {
        edit::Edit.summary(value)
    }

    fn bound(&self, query: &String, ours: &[u8; 32], theirs: &[u8; 32]) -> f64 {
        if self.has_bound { edit::Edit.bound(query, ours, theirs) } else { 0.0 }
    }
}

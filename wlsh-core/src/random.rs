//! Seeded random numbers.
//!
//! The top half of a stream's number says what it is for: 1 to 15 belong to the quantised tables, and 16 to
//! hashes. An index leaves stream 0 alone, since users are apt to draw data from it with the same seed.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

/// The generator for one purpose, so that nothing drawn depends on the order of work.
pub(crate) fn generator(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(stream);
    rng
}

/// The generator of one group's hashes. The guarantee needs them to be independent of the data.
pub(crate) fn hash_generator(seed: u64, group: usize) -> ChaCha8Rng {
    generator(seed, 16 << 32 | group as u64)
}

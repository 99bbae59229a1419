//! Seeded random numbers.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

/// The generator for one purpose, so that nothing drawn depends on the order of work.
pub(crate) fn generator(seed: u64, stream: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(stream);
    rng
}

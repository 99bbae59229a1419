//! Small random problems, and their optima by brute force.

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use wlsh_setcover::Problem;

/// Costs are small whole numbers, zero included, so that ties are common.
pub(crate) fn random_problem(seed: u64, elements: usize, chains: usize) -> Problem {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut problem = Problem::new(elements);
    for _ in 0..chains {
        let mut list: Vec<_> = (0..elements as u32).collect();
        list.shuffle(&mut rng);
        let mut steps = Vec::new();
        for length in 0..=rng.random_range(0..=elements) {
            if rng.random_bool(0.4) {
                steps.push((length, rng.random_range(0..4 + length * length) as f64));
            }
        }
        problem.add_chain(list, steps).unwrap();
    }
    problem.add_set(500.0, 0..elements as u32).unwrap();
    problem
}

/// The least cost of a cover, by dynamic programming over subsets of the elements.
pub(crate) fn optimum(problem: &Problem) -> f64 {
    let mut least = vec![f64::INFINITY; 1 << problem.elements()];
    least[0] = 0.0;
    for id in 0..problem.sets() {
        let set: usize = problem.set(id).iter().map(|element| 1 << element).sum();
        for subset in 0..least.len() {
            least[subset | set] = least[subset | set].min(least[subset] + problem.cost(id));
        }
    }
    least[least.len() - 1]
}

/// The same sets, with each cost multiplied by `scale` and by its own fraction between 1/2 and 1.
///
/// A scale of 1 leaves the costs whole.
#[allow(dead_code, reason = "not every test file rescales")]
pub(crate) fn rescaled(problem: &Problem, scale: f64) -> Problem {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut factor = || if scale == 1.0 { 1.0 } else { scale * rng.random_range(0.5..1.0) };
    let mut rescaled = Problem::new(problem.elements());
    for chain in problem.chains() {
        let list = problem.set(chain.end - 1).to_vec();
        let steps = chain.map(|id| (problem.set(id).len(), problem.cost(id) * factor()));
        rescaled.add_chain(list, steps).unwrap();
    }
    rescaled
}

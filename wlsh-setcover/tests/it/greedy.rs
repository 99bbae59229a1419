//! The lazy solver against the rule as Chvátal states it, and against the optimum.

use std::collections::HashSet;

use crate::random::{optimum, random_problem};
use wlsh_setcover::{Greedy, Problem};

fn eager_greedy(problem: &Problem) -> Vec<usize> {
    let mut covered = HashSet::<u32>::new();
    let mut taken = Vec::new();
    while covered.len() < problem.elements() {
        let (id, _) = (0..problem.sets())
            .filter_map(|id| {
                let gain = problem.set(id).iter().filter(|e| !covered.contains(e)).count();
                (gain > 0).then(|| (id, problem.cost(id) / gain as f64))
            })
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap();
        covered.extend(problem.set(id));
        taken.push(id);
    }
    let longest_taken = |chain: std::ops::Range<usize>| chain.rev().find(|id| taken.contains(id));
    problem.chains().filter_map(longest_taken).collect()
}

#[test]
fn laziness_changes_nothing() {
    for seed in 0..2000 {
        let problem = random_problem(seed, seed as usize % 31, 12);
        let cover = problem.solve(&Greedy).unwrap();
        assert_eq!(cover.sets(), eager_greedy(&problem), "seed {seed}");
    }
}

#[test]
fn cost_is_within_the_harmonic_bound() {
    let harmonic: f64 = (1..=9).map(|k| 1.0 / f64::from(k)).sum();
    for seed in 0..500 {
        let problem = random_problem(seed, 9, 8);
        let (cost, least) = (problem.solve(&Greedy).unwrap().cost(), optimum(&problem));
        assert!((least..=harmonic * least).contains(&cost), "seed {seed}");
    }
}

#[test]
fn a_longer_prefix_replaces_a_shorter() {
    let mut problem = Problem::new(3);
    problem.add_chain(vec![2, 0, 1], [(1, 1.0), (3, 10.0)]).unwrap();
    let cover = problem.solve(&Greedy).unwrap();
    assert_eq!((cover.sets(), cover.cost()), (&[1][..], 10.0));
}

#[test]
fn ties_go_to_the_lower_id() {
    for costs in [[1.0, 1.0], [0.0, -0.0], [-0.0, 0.0]] {
        let mut problem = Problem::new(1);
        for cost in costs {
            problem.add_set(cost, [0]).unwrap();
        }
        assert_eq!(problem.solve(&Greedy).unwrap().sets(), [0]);
    }
}

#[test]
fn a_free_first_set_is_taken_ahead_of_unpriced_chains() {
    let mut problem = Problem::new(2);
    problem.add_set(0.0, [0]).unwrap();
    problem.add_set(1.0, [1]).unwrap();
    assert_eq!(problem.solve(&Greedy).unwrap().sets(), [0, 1]);
}

//! The exact solver against brute force, and at its limits.
#![cfg(feature = "exact")]

use crate::random::{optimum, random_problem, rescaled};
use wlsh_setcover::{Error, Exact, Problem, Solver};

#[test]
fn it_agrees_with_brute_force() {
    for seed in 0..1500 {
        let scale = [1.0, 0.37, 1e-12, 1e15][seed as usize % 4];
        let problem = rescaled(&random_problem(seed, seed as usize % 13, 10), scale);
        let (cost, least) = (problem.solve(&Exact::new()).unwrap().cost(), optimum(&problem));
        assert!((cost - least).abs() <= 1e-12 * least, "seed {seed}: {cost} for {least}");
    }
}

/// Separate rings, each of whose sets is a pair of neighbours.
fn rings(count: u32, length: u32) -> Problem {
    let mut problem = Problem::new((count * length) as usize);
    for element in 0..count * length {
        problem.add_set(1.0, [element, element / length * length + (element + 1) % length]).unwrap();
    }
    problem
}

#[test]
fn the_element_limit_applies_to_each_part() {
    assert_eq!(rings(300, 5).solve(&Exact::new()).unwrap().cost(), 900.0);
    let result = rings(1, 1001).solve(&Exact::new());
    assert!(matches!(result, Err(Error::TooLarge { size: 1001, limit: 1000, .. })));
}

#[test]
fn only_undominated_sets_count_as_entries() {
    let mut problem = Problem::new(400);
    for missing in 0..400 {
        problem.add_set(1.0, (0..400).filter(|&element| element != missing)).unwrap();
    }
    assert!(matches!(problem.solve(&Exact::new()), Err(Error::TooLarge { limit: 100_000, .. })));
    let whole = problem.add_set(1.0, 0..400).unwrap();
    assert_eq!(problem.solve(&Exact::new()).unwrap().sets(), [whole]);
}

#[test]
fn an_unproven_cover_is_an_error() {
    // The lines of the affine space of 27 points, whose relaxation is far from tight.
    let third = |a: u32, b: u32| [1, 3, 9].iter().map(|p| (6 - a / p % 3 - b / p % 3) % 3 * p).sum::<u32>();
    let lines = (0..27).flat_map(|a| (0..a).map(move |b| [a, b, third(a, b)]));
    let lines: Vec<_> = lines.filter(|line| line[2] < line[1]).collect();
    let mut problem = Problem::new(lines.len());
    for point in 0..27 {
        problem.add_set(1.0, (0..117).filter(|&line| lines[line as usize].contains(&point))).unwrap();
    }
    assert!(matches!(problem.solve(&Exact::new().nodes(5)), Err(Error::Unproven { nodes: 5, .. })));
}

#[test]
fn an_uncoverable_element_is_an_error() {
    assert!(matches!(Exact::new().choose(&Problem::new(1)), Err(Error::Uncoverable { element: 0, .. })));
}

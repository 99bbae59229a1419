//! Stating a problem, and the checks on input and on solvers.

use wlsh_setcover::{Error, Greedy, Problem, Solver};

struct Fixed(Vec<usize>);

impl Solver for Fixed {
    fn choose(&self, _: &Problem) -> Result<Vec<usize>, Error> {
        Ok(self.0.clone())
    }
}

struct Failing;

impl Solver for Failing {
    fn choose(&self, _: &Problem) -> Result<Vec<usize>, Error> {
        Err(Error::Solver("out of time".into()))
    }
}

fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn ids_count_in_order_of_adding() -> Result<(), Error> {
    let mut problem = Problem::new(4);
    assert_eq!(problem.add_set(1.0, [3])?, 0);
    assert_eq!(problem.add_chain(vec![1], [])?, 1..1);
    assert_eq!(problem.add_chain(vec![2, 0, 1], [(1, 2.0), (2, 5.0)])?, 1..3);
    assert_eq!((problem.elements(), problem.sets()), (4, 3));
    assert_eq!((problem.set(2), problem.cost(2)), (&[2, 0][..], 5.0));
    assert_eq!(Vec::from_iter(problem.chains()), [0..1, 1..3]);
    Ok(())
}

#[test]
fn bad_sets_are_refused_whole() {
    for elements in [3, 100_000] {
        let mut problem = Problem::new(elements);
        for cost in [-1.0, f64::NAN, f64::INFINITY] {
            let result = problem.add_chain(vec![0, 1], [(1, 1.0), (2, cost)]);
            assert!(matches!(result, Err(Error::InvalidCost { set: 1, .. })));
        }
        for length in [0, 1, 3] {
            let result = problem.add_chain(vec![0, 1], [(1, 1.0), (length, 2.0)]);
            assert!(matches!(result, Err(Error::InvalidStep { step: 1, .. })));
        }
        let result = problem.add_set(1.0, [elements as u32]);
        assert!(matches!(result, Err(Error::UnknownElement { .. })));
        let result = problem.add_set(1.0, [2, 0, 2]);
        assert!(matches!(result, Err(Error::RepeatedElement { element: 2, .. })));
        assert_eq!((problem.sets(), problem.chains().len()), (0, 0));
    }
}

#[test]
fn an_uncoverable_element_is_named() {
    for elements in [3, usize::MAX] {
        let mut problem = Problem::new(elements);
        // Element 1 is in the list, but beyond its last step.
        problem.add_chain(vec![0, 2, 1], [(2, 1.0)]).unwrap();
        let expected = "element 1 is in no set, so there is no cover";
        assert_eq!(message(problem.solve(&Failing)), expected);
        assert_eq!(message(Greedy.choose(&problem)), expected);
    }
}

#[test]
fn a_solver_is_not_trusted() -> Result<(), Error> {
    let mut problem = Problem::new(2);
    problem.add_set(1.0, [0])?;
    problem.add_set(2.0, [1])?;
    let cover = problem.solve(&Fixed(vec![1, 0, 1]))?;
    assert_eq!((cover.sets(), cover.cost()), (&[0, 1][..], 3.0));
    assert_eq!(message(problem.solve(&Fixed(vec![0]))), "the solver left element 1 uncovered");
    assert_eq!(
        message(problem.solve(&Fixed(vec![2, 0, 1]))),
        "the solver chose set 2; expected an id below 2"
    );
    assert_eq!(message(problem.solve(&Failing)), "the solver failed: out of time");
    Ok(())
}

//! What can go wrong in stating or solving a problem.

/// A malformed set, a problem with no cover, or a solver that failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A cost is negative, infinite or NaN.
    #[error("set {set} costs {cost}; expected a finite cost of at least 0")]
    #[non_exhaustive]
    InvalidCost {
        /// The id the set would have had.
        set: usize,
        /// The cost received.
        cost: f64,
    },
    /// A set holds an element that the problem does not have.
    #[error("element {element} is out of range; expected one below {elements}")]
    #[non_exhaustive]
    UnknownElement {
        /// The element received.
        element: u32,
        /// The number of elements in the problem.
        elements: usize,
    },
    /// A set or chain lists an element twice.
    #[error("element {element} is listed twice in one set or chain")]
    #[non_exhaustive]
    RepeatedElement {
        /// The element.
        element: u32,
    },
    /// A prefix overruns its chain, or is no longer than the one before.
    #[error("step {step} has length {length}; expected at least {shortest} and at most {longest}")]
    #[non_exhaustive]
    InvalidStep {
        /// The step's position in its chain, from 0.
        step: usize,
        /// The length received.
        length: usize,
        /// The least length that rises above the step before.
        shortest: usize,
        /// The length of the chain.
        longest: usize,
    },
    /// The problem has no cover.
    #[error("element {element} is in no set, so there is no cover")]
    #[non_exhaustive]
    Uncoverable {
        /// The lowest element that is in no set.
        element: usize,
    },
    /// A solver chose a set that the problem does not have.
    #[error("the solver chose set {set}; expected an id below {sets}")]
    #[non_exhaustive]
    UnknownSet {
        /// The id received.
        set: usize,
        /// The number of sets in the problem.
        sets: usize,
    },
    /// A solver's choice is not a cover, although one exists.
    #[error("the solver left element {element} uncovered")]
    #[non_exhaustive]
    Uncovered {
        /// The lowest element left out.
        element: usize,
    },
    /// A connected part of the problem is beyond the exact solver's size limits.
    #[error(
        "too large for the exact solver: a connected part has at least {size} {what}; expected at most \
         {limit}. Use the Lagrangian solver"
    )]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The count when the solver gave up.
        size: usize,
        /// The most allowed.
        limit: usize,
    },
    /// The exact solver ran out of branch-and-bound nodes.
    #[error("the exact solver proved no cover cheapest within {nodes} nodes. Use the Lagrangian solver")]
    #[non_exhaustive]
    Unproven {
        /// The nodes allowed.
        nodes: u64,
    },
    /// A solver failed for a reason of its own: `Error::Solver("out of time".into())`.
    #[error("the solver failed: {0}")]
    Solver(Box<dyn std::error::Error + Send + Sync>),
}

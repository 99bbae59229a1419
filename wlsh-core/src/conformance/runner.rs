//! Runs a property on proptest, and shrinks what breaks it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use super::values::{Values, fold_fields};
use super::{Case, Checker, Failure, Property};
use crate::{Domain, WeightedFamily};

/// What a property found wrong with one case, if anything.
pub(super) type Verdict = Result<(), String>;

/// Returns the formatted finding unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($holds:expr, $($finding:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($finding)+));
        }
    }};
}
pub(super) use ensure;

impl<F: WeightedFamily> Checker<'_, F> {
    /// The coordinates to check `property` on.
    pub(super) fn coordinates(&self, property: Property) -> Result<Values, Failure> {
        Values::new(self.family.domain(), self.range).map_err(|finding| self.failure(property, finding, None))
    }

    pub(super) fn run<S: Strategy<Value = Case>>(
        &self,
        property: Property,
        cases: fn(Domain) -> S,
        test: impl Fn(&Case) -> Verdict,
    ) -> Result<(), Failure> {
        let values = self.coordinates(property)?;
        let cases = cases(values.domain).prop_map(|case| self.with_fields(values.fold_case(case)));
        match self.runner().run(&cases, |case| guarded(|| test(&case)).map_err(TestCaseError::fail)) {
            Ok(()) => Ok(()),
            Err(TestError::Fail(finding, case)) => {
                Err(self.shrink(property, values, case, finding.to_string(), test))
            }
            Err(TestError::Abort(reason)) => Err(self.failure(property, reason.to_string(), None)),
        }
    }

    /// For a family of fields, `case` repeated to their length, with each in its own domain.
    fn with_fields(&self, case: Case) -> Case {
        let Some(schema) = self.family.schema() else { return case };
        let [weights, centre, mut a, mut b] = [case.weights, case.centre, case.a, case.b]
            .map(|values| values.into_iter().cycle().take(schema.dim()).collect::<Vec<f64>>());
        [&mut a, &mut b].into_iter().for_each(|point| fold_fields(schema, point));
        Case { weights, centre, a, b }
    }

    pub(super) fn runner(&self) -> TestRunner {
        let mut seed = [0; 32];
        seed[..8].copy_from_slice(&self.seed.to_le_bytes());
        let config = Config {
            cases: self.cases,
            failure_persistence: None,
            max_shrink_iters: 4096,
            ..Config::default()
        };
        TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &seed))
    }

    /// Simplifies `case` until no single step keeps it failing. Proptest visits each value only once,
    /// and so leaves coordinates that later steps have made needless.
    pub(super) fn shrink(
        &self,
        property: Property,
        values: Values,
        mut case: Case,
        mut finding: String,
        test: impl Fn(&Case) -> Verdict,
    ) -> Failure {
        loop {
            let step = case
                .simpler()
                .filter(|case| case.is_valid(values) && self.with_fields(case.clone()).b == case.b)
                .map(|case| self.with_fields(case))
                .find_map(|case| guarded(|| test(&case)).err().map(|finding| (case, finding)));
            match step {
                Some(simpler) => (case, finding) = simpler,
                None => return self.failure(property, finding, Some(case)),
            }
        }
    }

    pub(super) fn failure(&self, property: Property, finding: String, case: Option<Case>) -> Failure {
        let (family, case) = (self.family.name(), case.map(Box::new));
        Failure { family, property, finding, case, seed: self.seed, cases: self.cases, range: self.range }
    }
}

/// Turns a panic in the family into a finding.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(format!("it panicked with {:?}", message.unwrap_or("no message")))
    })
}

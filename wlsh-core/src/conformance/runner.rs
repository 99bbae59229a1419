//! Runs a property on proptest, and shrinks what breaks it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use super::values::Values;
use super::{Case, Failure, Kit, Property, strategies};
use crate::Domain;
use crate::random::generator;

/// The most coordinates that shrinking looks at, over all its tries. Long cases would otherwise take hours.
const SHRINKING: usize = 4_000_000;

const BAD_SCOPE: &str = "The fault is in the checker's settings, and the family was not tested.";
const WRONG_DIMENSION: &str = "If the family is for one dimension, say which with `Checker::dim`, or give \
    `Checker::columns` or `Checker::sample`.\nIf this is its dimension, check its range of values, or mend the panic.";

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

impl Kit<'_> {
    /// The coordinates to check `property` on.
    pub(super) fn coordinates(&self, property: Property) -> Result<Values<'_>, Failure> {
        Values::new(self.family, &self.settings.scope)
            .map_err(|finding| Failure { advice: BAD_SCOPE, ..self.failure(property, finding, None) })
    }

    pub(super) fn run<S: Strategy<Value = Case>>(
        &self,
        property: Property,
        cases: fn(Domain) -> S,
        test: impl Fn(&Case) -> Verdict,
    ) -> Result<(), Failure> {
        let values = self.coordinates(property)?;
        self.try_dimensions(property, &values, &test)?;
        let cases = cases(values.domain).prop_map(|case| values.place(case));
        let test = |case: &Case| {
            if values.accepts(&case.a) && values.accepts(&case.b) { test(case) } else { Ok(()) }
        };
        match self.runner().run(&cases, |case| guarded(|| test(&case)).map_err(TestCaseError::fail)) {
            Ok(()) => Ok(()),
            Err(TestError::Fail(finding, case)) => {
                Err(self.shrink(property, &values, case, finding.to_string(), test))
            }
            Err(TestError::Abort(reason)) => Err(self.failure(property, reason.to_string(), None)),
        }
    }

    /// Fails at the first panic on a plain case of each dimension. A family that is for another dimension would
    /// panic again at every step of shrinking, and end on a case that misleads.
    fn try_dimensions(
        &self,
        property: Property,
        values: &Values<'_>,
        test: impl Fn(&Case) -> Verdict,
    ) -> Result<(), Failure> {
        for dim in values.dim.map_or(1..=strategies::LONGEST, |dim| dim..=dim) {
            let plain = |which: usize| match values.sample {
                Some(rows) => rows[which % rows.len()].clone(),
                None => values.folded(vec![1.0; dim]),
            };
            let accepted = |which| guarded(|| Ok(values.accepted(plain(which), &mut generator(0, 0))));
            let [a, b] = [0, 1].map(|which| accepted(which).unwrap_or_else(|_| plain(which)));
            let case = Case { weights: vec![1.0; dim], centre: vec![1.0; dim], a, b };
            let objection =
                self.family.objection(&case.a).map(|fault| format!("it objects that one {fault}"));
            // Any other fault is left to the search for a small case.
            if let Some(fault) = objection.or_else(|| guarded(|| Ok(test(&case))).err()) {
                let finding = format!("on plain points of dimension {dim}, {fault}");
                return Err(Failure {
                    advice: WRONG_DIMENSION,
                    ..self.failure(property, finding, Some(case))
                });
            }
        }
        Ok(())
    }

    pub(super) fn runner(&self) -> TestRunner {
        let mut seed = [0; 32];
        seed[..8].copy_from_slice(&self.settings.seed.to_le_bytes());
        let config = Config {
            cases: self.settings.cases,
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
        values: &Values<'_>,
        mut case: Case,
        mut finding: String,
        test: impl Fn(&Case) -> Verdict,
    ) -> Failure {
        let mut tries = 0..SHRINKING / case.dim();
        loop {
            let step = case
                .simpler()
                .take_while(|_| tries.next().is_some())
                .filter(|simpler| simpler.is_valid(values, &case))
                .find_map(|case| guarded(|| test(&case)).err().map(|finding| (case, finding)));
            match step {
                Some(simpler) => (case, finding) = simpler,
                None => return self.failure(property, finding, Some(case)),
            }
        }
    }

    pub(super) fn failure(&self, property: Property, finding: String, case: Option<Case>) -> Failure {
        let (family, case) = (self.family.name(), case.map(Box::new));
        let settings =
            format!(".seed({}).cases({}){}", self.settings.seed, self.settings.cases, self.settings.scope)
                + if self.settings.allow_understated { ".allow_understated()" } else { "" }
                + if self.settings.require_sums { ".require_sums()" } else { "" };
        Failure { family, property, finding: finding.into(), case, advice: property.advice(), settings }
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

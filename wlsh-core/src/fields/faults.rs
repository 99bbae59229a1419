//! How the failure of a user's distance reaches the caller.
//!
//! Rulers and conditions deal in plain numbers and truth values. So a distance that fails leaves its error with the thread
//! and gives NaN, and whatever started the work returns that error in place of its result.

use std::cell::RefCell;

use crate::{Error, Result};

/// Why a user's distance failed.
pub type Fault = Box<dyn std::error::Error + Send + Sync>;

thread_local! {
    /// None unless some work is [`catching`].
    static OUTCOME: RefCell<Option<Result<()>>> = const { RefCell::new(None) };
}

/// Runs `measure` for a [`Measure`](super::Measure) that can fail, and returns `None` if it does. The search or the
/// write in progress then fails with an [`Error::Distance`] that names the `field`, and makes no more attempts.
pub fn attempt<T>(field: &str, measure: impl FnOnce() -> Result<T, Fault>) -> Option<T> {
    if OUTCOME.with_borrow(|outcome| matches!(outcome, Some(Err(_)))) {
        return None;
    }
    let note = |fault| {
        let error = Error::Distance { field: field.into(), fault };
        OUTCOME.with_borrow_mut(|outcome| outcome.as_mut().map(|outcome| *outcome = Err(error)));
    };
    measure().map_err(note).ok()
}

/// Runs `work` and returns its result, or the error of any [`attempt`] that fails on this thread meanwhile.
pub fn catching<T>(work: impl FnOnce() -> T) -> Result<T> {
    /// A distance may itself search, or panic.
    struct Outer(Option<Result<()>>);

    impl Drop for Outer {
        fn drop(&mut self) {
            OUTCOME.set(self.0.take());
        }
    }

    let _outer = Outer(OUTCOME.replace(Some(Ok(()))));
    let result = work();
    OUTCOME.take().unwrap_or(Ok(())).map(|()| result)
}

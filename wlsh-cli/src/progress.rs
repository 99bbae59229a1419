//! Progress bars, shown on standard error if it is a terminal.

use std::ops::ControlFlow;
use std::sync::Mutex;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wlsh::Progress;

/// A bar that clears itself when dropped.
pub(crate) fn bar(stage: &'static str, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:20} {wide_bar} {percent:>3}%, {eta} left")
        .expect("a valid template");
    ProgressBar::new(total as u64).with_style(style).with_message(stage).with_finish(ProgressFinish::AndClear)
}

/// A count of rows, for work whose length is unknown.
pub(crate) fn counter(stage: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:20} {human_pos} rows").expect("a valid template");
    ProgressBar::no_length().with_style(style).with_message(stage).with_finish(ProgressFinish::AndClear)
}

/// A callback for the library that shows one bar for each stage.
pub(crate) fn bars() -> impl Fn(Progress) -> ControlFlow<()> + Send + Sync {
    let current = Mutex::new(None::<ProgressBar>);
    move |progress| {
        let mut current = current.lock().expect("no holder panics");
        current.take_if(|bar| bar.message() != progress.stage);
        let bar = current.get_or_insert_with(|| bar(progress.stage, progress.total as usize));
        bar.set_position(progress.done.max(bar.position()));
        current.take_if(|_| progress.done >= progress.total);
        ControlFlow::Continue(())
    }
}

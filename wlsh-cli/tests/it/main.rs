//! The command as its users see it.

mod docs;
mod fields;
mod filters;
mod ground_truth;
mod halves;
mod ids;
mod live;
#[cfg(target_os = "linux")]
mod memory;
mod messages;
mod search;
mod shell;
mod similar;
mod update;
mod values;

//! The command as its users see it.

mod docs;
mod fields;
mod filters;
mod halves;
mod ids;
#[cfg(target_os = "linux")]
mod memory;
mod messages;
mod search;
mod shell;
mod similar;
mod update;
mod values;

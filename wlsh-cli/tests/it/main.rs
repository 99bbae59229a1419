//! The command as its users see it.

mod docs;
mod fields;
mod filters;
mod ids;
mod search;
mod shell;
mod similar;
mod update;

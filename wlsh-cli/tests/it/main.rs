//! The command as its users see it.

mod ids;
mod search;
mod shell;
mod similar;
mod update;

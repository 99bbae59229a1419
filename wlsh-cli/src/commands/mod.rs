//! The subcommands.

mod add;
mod build;
mod calibrate;
mod check;
mod completions;
mod count;
mod demo;
mod eval;
mod fit;
mod generate;
mod get;
mod info;
mod plan;
mod query;
mod rebuild;
mod recover;
mod remove;
mod similar;
mod update;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub(crate) enum Command {
    Demo(demo::Demo),
    Similar(similar::Similar),
    #[command(subcommand)]
    Generate(generate::Generate),
    Plan(plan::Plan),
    Build(build::Build),
    Query(query::Query),
    Get(get::Get),
    Count(count::Count),
    Eval(eval::Eval),
    Calibrate(calibrate::Calibrate),
    Fit(fit::Fit),
    Info(info::Info),
    Add(add::Add),
    Update(update::Update),
    Remove(remove::Remove),
    Rebuild(rebuild::Rebuild),
    Check(check::Check),
    Recover(recover::Recover),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn run(self, threads: Option<usize>) -> Result<()> {
        if let Some(threads) = threads.or(matches!(self, Self::Eval(_)).then_some(1)) {
            rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global()?;
        }
        match self {
            Self::Demo(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Plan(command) => command.run(),
            Self::Build(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Get(command) => command.run(),
            Self::Count(command) => command.run(),
            Self::Eval(command) => command.run(),
            Self::Calibrate(command) => command.run(),
            Self::Fit(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Add(command) => command.run(),
            Self::Update(command) => command.run(),
            Self::Remove(command) => command.run(),
            Self::Rebuild(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Recover(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Similar(command) => command.run(),
        }
    }
}

//! The demo, without the rest of the command.

fn main() -> anyhow::Result<()> {
    wlsh_demo::show(&mut std::io::stdout().lock())
}

//! The flags that say what goes to the terminal.

use clap::Args;

#[derive(Args)]
pub struct TerminalFlags {
    /// Print only results, warnings and errors
    #[arg(long, short, global = true, display_order = 100)]
    pub quiet: bool,
}

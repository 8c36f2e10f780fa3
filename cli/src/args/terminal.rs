//! The flags that say what goes to the terminal.

use clap::Args;

#[derive(Args)]
pub struct TerminalFlags {
    /// Print only results, warnings and errors, and the guarantee in one line
    #[arg(long, short, global = true, display_order = 100)]
    pub quiet: bool,
    /// Start each line on stderr with the time in UTC, for a log
    #[arg(long, global = true, display_order = 100)]
    pub timestamps: bool,
}

//! The `waterfall` command.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    start_again_with_one_arena();
    waterfall_cli::main(env::args_os()).into()
}

/// glibc reserves 64 MB of addresses for each thread that allocates. Under `ulimit -v` those count, and can
/// end a small run after its charge. Only a variable that it reads at the start prevents that without `unsafe`.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn start_again_with_one_arena() {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Resource, getrlimit};

    const ARENAS: &str = "MALLOC_ARENA_MAX";
    if getrlimit(Resource::As).current.is_some()
        && env::var_os(ARENAS).is_none()
        && let Ok(program) = env::current_exe()
    {
        let mut again = std::process::Command::new(program);
        // This returns only if it fails, and the run then goes on as it is.
        let _ = again.args(env::args_os().skip(1)).env(ARENAS, "1").exec();
    }
}

//! The crates as their users get them: packaged, and built outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::Result;
use crate::tools::{self, output};

const LIBRARIES: [&str; 7] = [
    "dp-accountant",
    "waterfall-mpc",
    "durprf",
    "waterfall-ahe",
    "waterfall",
    "waterfall-input",
    "waterfall-job",
];
const COMMAND: &str = "waterfall-cli";
const FILES: [&str; 3] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE"];

/// A temporary folder that holds the unpacked crates.
struct Outside<'a> {
    folder: &'a Path,
    version: &'a str,
    /// The workspace's, so that dependencies are not built again and again.
    target: &'a Path,
}

/// The workspace's `target`.
pub fn target_folder() -> Result<PathBuf> {
    let metadata = output(tools::cargo().args(["metadata", "--no-deps", "--format-version=1"]))?;
    let metadata: Value = serde_json::from_str(&metadata)?;
    let path = metadata["target_directory"].as_str();
    Ok(path.ok_or("cargo gave no path")?.into())
}

pub fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let outside = Outside {
        folder: folder.path(),
        version: env!("CARGO_PKG_VERSION"),
        target: &target_folder()?,
    };

    output(tools::cargo().args([
        "package",
        "--workspace",
        "--locked",
        "--allow-dirty",
        // Each package is built below, by a project that uses it.
        "--no-verify",
        "--quiet",
    ]))?;
    for name in LIBRARIES.into_iter().chain([COMMAND]) {
        outside.unpack(name)?;
    }
    println!("ok: every crate packages, with its README and licences");

    // This brings the packaged lock file up to the patches, and changes no other version.
    let package = outside.unpacked(COMMAND);
    output(
        outside
            .patched_cargo(&package)
            .args(["metadata", "--format-version=1"]),
    )?;
    outside.install(
        "package",
        outside
            .patched_cargo(&package)
            .args(["install", "--path", "."]),
    )?;
    println!("ok: the command installs from its package, and runs `demo`");

    let url = format!("file://{}", tools::root().display());
    outside.install(
        "git",
        outside
            .cargo(outside.folder)
            .args(["install", "--git", &url, COMMAND]),
    )?;
    println!("ok: the last commit installs from a git URL, and runs `demo`");

    for name in LIBRARIES {
        outside.run_example(name)?;
        println!("ok: a project that depends on {name} alone runs its README's example");
    }
    Ok(())
}

impl Outside<'_> {
    fn unpacked(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}-{}", self.version))
    }

    fn unpack(&self, name: &str) -> Result<()> {
        let archive = self
            .target
            .join(format!("package/{name}-{}.crate", self.version));
        output(
            Command::new("tar")
                .arg("-xzf")
                .arg(archive)
                .current_dir(self.folder),
        )?;
        for file in FILES {
            // Where git makes no links, a licence is just the few bytes of its path.
            if !fs::metadata(self.unpacked(name).join(file)).is_ok_and(|file| file.len() > 100) {
                return Err(format!("the package {name} lacks {file}").into());
            }
        }
        Ok(())
    }

    fn cargo(&self, folder: &Path) -> Command {
        let mut cargo = tools::cargo();
        (cargo.current_dir(folder).arg("--quiet")).env("CARGO_TARGET_DIR", self.target);
        cargo
    }

    /// The unpacked libraries stand in for published ones.
    fn patched_cargo(&self, folder: &Path) -> Command {
        let mut cargo = self.cargo(folder);
        for name in LIBRARIES {
            let path = self.unpacked(name);
            cargo.arg(format!(
                "--config=patch.crates-io.{name}.path='{}'",
                path.display()
            ));
        }
        cargo
    }

    fn install(&self, name: &str, install: &mut Command) -> Result<()> {
        let root = self.folder.join(name);
        output(install.args(["--locked", "--root"]).arg(&root))?;
        let mut demo = Command::new(root.join("bin/waterfall"));
        let demo = output(demo.args(["demo", "--json", "--quiet"]).current_dir(&root))?;
        let demo: Value = serde_json::from_str(&demo)?;
        (demo["levels"][0]["matched"].as_u64() > Some(0))
            .then_some(())
            .ok_or("the demo matched nothing".into())
    }

    /// The project has no lock file, so it gets the newest dependencies, as a new user's would.
    fn run_example(&self, name: &str) -> Result<()> {
        let project = self.folder.join(format!("uses-{name}"));
        fs::create_dir_all(project.join("src"))?;
        let manifest = format!(
            "[package]\nname = 'uses-{name}'\nedition = '2024'\n[dependencies]\n{name} = '{}'\n[workspace]\n",
            self.version
        );
        fs::write(project.join("Cargo.toml"), manifest)?;
        let readme = fs::read_to_string(self.unpacked(name).join("README.md"))?;
        let program = program(&readme).ok_or(format!("the README of {name} has no example"))?;
        fs::write(project.join("src/main.rs"), program)?;
        output(self.patched_cargo(&project).arg("run")).map(drop)
    }
}

/// A README's first Rust example, with the lines that rustdoc hides, as a program.
fn program(readme: &str) -> Option<String> {
    let (example, _) = readme.split_once("```rust\n")?.1.split_once("```")?;
    let lines = example
        .lines()
        .map(|line| line.strip_prefix("# ").unwrap_or(line));
    let body = lines.collect::<Vec<_>>().join("\n");
    Some(format!(
        "fn main() -> Result<(), impl std::fmt::Debug> {{\n{body}\n}}\n"
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_example_becomes_a_program_with_its_hidden_lines() {
        let program = super::program("# Title\n```sh\nls\n```\n```rust\nf()?;\n# Ok(())\n```\n");
        assert!(program.unwrap().ends_with("{\nf()?;\nOk(())\n}\n"));
        assert_eq!(super::program("# Title\n"), None);
    }
}

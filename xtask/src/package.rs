//! The crates as their users get them: packaged, and built outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use serde::Deserialize;
use serde_json::Value;

use crate::Result;
use crate::tools::{self, output};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const COMMAND: &str = "waterfall-cli";
const FILES: [&str; 3] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE"];

#[derive(Args, Default)]
pub struct Options {
    /// Take the examples from the READMEs of another checkout, such as that of the last release
    #[arg(long, value_name = "FOLDER")]
    readmes: Option<PathBuf>,
}

/// A library that is published.
struct Library {
    name: String,
    /// Its README, from the root of a checkout.
    readme: PathBuf,
}

/// A temporary folder that holds the unpacked crates.
struct Outside<'a> {
    folder: &'a Path,
    libraries: &'a [Library],
    /// The workspace's, so that dependencies are not built again and again.
    target: &'a Path,
}

fn metadata() -> Result<Value> {
    let metadata = output(tools::cargo().args(["metadata", "--no-deps", "--format-version=1"]))?;
    Ok(serde_json::from_str(&metadata)?)
}

/// The workspace's `target`.
pub fn target_folder() -> Result<PathBuf> {
    Ok(serde_json::from_value(
        metadata()?["target_directory"].take(),
    )?)
}

fn libraries() -> Result<Vec<Library>> {
    #[derive(Deserialize)]
    struct Package {
        name: String,
        manifest_path: PathBuf,
        /// Any registry, unless there is a list.
        publish: Option<Vec<String>>,
    }

    let packages: Vec<Package> = serde_json::from_value(metadata()?["packages"].take())?;
    let library = |package: Package| {
        let manifest = package.manifest_path.strip_prefix(tools::root())?;
        Ok(Library {
            name: package.name,
            readme: manifest.with_file_name("README.md"),
        })
    };
    let is_library = |package: &Package| package.publish.is_none() && package.name != COMMAND;
    packages
        .into_iter()
        .filter(is_library)
        .map(library)
        .collect()
}

pub fn run(options: &Options) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let libraries = libraries()?;
    let outside = Outside {
        folder: folder.path(),
        libraries: &libraries,
        target: &target_folder()?,
    };

    // Each package is built below, by a project that uses it, so it is not verified here.
    let package = "package --workspace --locked --allow-dirty --no-verify --quiet";
    output(tools::cargo().args(package.split(' ')))?;
    let names = libraries.iter().map(|library| &*library.name);
    for name in names.chain([COMMAND]) {
        outside.unpack(name)?;
    }
    println!("ok: every crate packages, with its README and licences");

    // This brings the packaged lock file up to the patches, and changes no other version.
    let cargo = || outside.patched_cargo(&outside.unpacked(COMMAND));
    output(cargo().args(["metadata", "--format-version=1"]))?;
    outside.install("package", cargo(), &["--path", "."])?;
    println!("ok: the command installs from its package, and runs `demo`");

    let url = format!("file://{}", tools::root().display());
    let cargo = outside.cargo(outside.folder);
    outside.install("git", cargo, &["--git", &url, COMMAND])?;
    println!("ok: the last commit installs from a git URL, and runs `demo`");

    for Library { name, readme } in &libraries {
        let readme = match &options.readmes {
            Some(checkout) => checkout.canonicalize()?.join(readme),
            None => outside.unpacked(name).join("README.md"),
        };
        if !readme.exists() {
            println!(
                "skipped: {name} is new, since there is no {}",
                readme.display()
            );
            continue;
        }
        let count = outside.run_examples(name, &fs::read_to_string(readme)?)?;
        println!(
            "ok: a project that depends on {name} alone runs every example in its README ({count})"
        );
    }
    Ok(())
}

impl Outside<'_> {
    fn unpacked(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}-{VERSION}"))
    }

    fn unpack(&self, name: &str) -> Result<()> {
        let archive = self.target.join(format!("package/{name}-{VERSION}.crate"));
        let mut tar = Command::new("tar");
        output(tar.arg("-xzf").arg(archive).current_dir(self.folder))?;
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
        for Library { name, .. } in self.libraries {
            let path = self.unpacked(name);
            cargo.arg(format!(
                "--config=patch.crates-io.{name}.path='{}'",
                path.display()
            ));
        }
        cargo
    }

    fn install(&self, name: &str, mut cargo: Command, source: &[&str]) -> Result<()> {
        let root = self.folder.join(name);
        cargo.args(["install", "--locked", "--root"]).arg(&root);
        output(cargo.args(source))?;
        let mut demo = Command::new(root.join("bin/waterfall"));
        let demo = output(demo.args(["demo", "--json", "--quiet"]).current_dir(&root))?;
        let demo: Value = serde_json::from_str(&demo)?;
        (demo["levels"][0]["matched"].as_u64() > Some(0))
            .then_some(())
            .ok_or("the demo matched nothing".into())
    }

    /// The project has no lock file, so it gets the newest dependencies, as a new user's would.
    /// Returns the number of examples.
    fn run_examples(&self, name: &str, readme: &str) -> Result<usize> {
        let programs = programs(readme);
        if programs.is_empty() {
            return Err(format!("the README of {name} has no example").into());
        }
        let project = self.folder.join(format!("uses-{name}"));
        fs::create_dir_all(project.join("src/bin"))?;
        let manifest = format!(
            "[package]\nname = 'uses-{name}'\nedition = '2024'\n[dependencies]\n{name} = '{VERSION}'\n[workspace]\n"
        );
        fs::write(project.join("Cargo.toml"), manifest)?;
        for (number, program) in (1..).zip(&programs) {
            let example = format!("{name}-example-{number}");
            fs::write(project.join(format!("src/bin/{example}.rs")), program)?;
            output(
                self.patched_cargo(&project)
                    .args(["run", "--bin", &example]),
            )
            .map_err(|error| format!("{example}: {error}"))?;
        }
        Ok(programs.len())
    }
}

/// Each of a README's Rust examples as a program, with the lines that rustdoc hides.
fn programs(readme: &str) -> Vec<String> {
    let program = |rest: &str| {
        let lines = rest.lines().take_while(|line| *line != "```");
        let lines = lines.map(|line| line.strip_prefix("# ").unwrap_or(line));
        let body = lines.collect::<Vec<_>>().join("\n");
        // This is rustdoc's own rule for an example that can fail.
        let result = if body.ends_with("(())") {
            "Result<(), impl std::fmt::Debug>"
        } else {
            "()"
        };
        format!("fn main() -> {result} {{\n{body}\n}}\n")
    };
    readme.split("```rust\n").skip(1).map(program).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_example_becomes_a_program_with_its_hidden_lines() {
        let readme = "# Title\n```sh\nls\n```\n```rust\nf()?;\n# Ok(())\n```\n```rust\ng();\n```\n";
        assert_eq!(
            programs(readme),
            [
                "fn main() -> Result<(), impl std::fmt::Debug> {\nf()?;\nOk(())\n}\n",
                "fn main() -> () {\ng();\n}\n"
            ]
        );
        assert!(programs("# Title\n").is_empty());
    }
}

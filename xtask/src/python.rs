//! The Python package as its users get it: built for release, and installed outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use serde_json::Value;

use crate::tools::{self, output};
use crate::{Result, package};

/// What `python/examples/campaigns.py` prints.
const EXAMPLE_OUTPUT: &str =
    "campaign,conversions,amount\nbrand video,1,25.5\nspring sale,1,80.0\n";

/// Maturin gives a wheel this tag only if it needs no symbol of a later glibc.
const TAG: &str = if cfg!(target_os = "linux") {
    "-abi3-manylinux_2_28_"
} else {
    "-abi3-"
};

/// Files among the wheel's licences, each with words from a notice that it must hold.
const NOTICES: [(&str, &str); 9] = [
    ("LICENSE-APACHE", "Apache License"),
    ("LICENSE-MIT", "Permission is hereby granted"),
    ("LICENSE-RUST-LIBRARY.html", "The Rust Project Developers"),
    // A crate's licence, a NOTICE file, and a crate that is published with neither.
    ("LICENSE-THIRD-PARTY", "isis agora lovecruft"),
    ("LICENSE-THIRD-PARTY", "The Apache Software Foundation"),
    ("LICENSE-THIRD-PARTY", "Copyright (c) Tancrède Lepoint"),
    // Vendored C: AWS-LC, the source of entropy in it, and Zstandard.
    ("LICENSE-THIRD-PARTY", "The OpenSSL Project"),
    ("LICENSE-THIRD-PARTY", "Copyright Stephan Mueller"),
    ("LICENSE-THIRD-PARTY", "For Zstandard software"),
];

#[derive(Args, Default)]
pub struct Options {
    /// Leave out the Spark tests, which need Java 17
    #[arg(long)]
    no_spark: bool,
}

/// A new virtual environment.
struct Environment(PathBuf);

pub fn run(options: &Options) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    let source = tools::root().join("python");

    let developer = Environment::new(folder, "developer")?;
    for requirements in ["requirements-dev.txt", "requirements-wheel.txt"] {
        output(
            developer
                .pip()
                .arg("--requirement")
                .arg(source.join(requirements)),
        )?;
    }
    let wheel = build_wheel(&developer, &folder.join("wheels"))?;

    let user = Environment::new(folder, "from-wheel")?;
    output(
        user.without_rust("pip")
            .args(["install", "--no-index"])
            .arg(&wheel),
    )?;
    user.check_notices()?;
    println!("ok: the wheel has {TAG} in its name, and the notices of what it links");
    user.try_out(&source)?;
    println!(
        "ok: the wheel installs with no Rust and no other package, and runs the demo and the pandas example"
    );

    let user = Environment::new(folder, "from-git")?;
    let url = format!("git+file://{}#subdirectory=python", tools::root().display());
    output(
        user.pip()
            .arg(url)
            .env("CARGO_TARGET_DIR", package::target_folder()?),
    )?;
    user.try_out(&source)?;
    println!("ok: the last commit installs from a git URL, and runs the same");

    if options.no_spark {
        return Ok(());
    }
    output(developer.pip().arg(format!("{}[spark]", wheel.display())))?;
    let arguments = [
        "--quiet",
        "-p",
        "no:cacheprovider",
        "-m",
        "spark",
        "python/tests",
    ];
    tools::run(developer.command("pytest").args(arguments))?;
    println!("ok: the wheel with its extra `spark` passes the Spark tests");
    Ok(())
}

fn build_wheel(developer: &Environment, folder: &Path) -> Result<PathBuf> {
    let mut build = developer.command("python");
    output(
        build
            .args(["python/build_wheel.py", "--quiet", "--out"])
            .arg(folder),
    )?;
    let wheels: Vec<_> = fs::read_dir(folder)?.collect::<std::io::Result<_>>()?;
    match &wheels[..] {
        [wheel] if wheel.file_name().to_string_lossy().contains(TAG) => Ok(wheel.path()),
        _ => Err(format!("maturin did not build one wheel with {TAG} in its name").into()),
    }
}

impl Environment {
    fn new(folder: &Path, name: &str) -> Result<Self> {
        let root = folder.join(name);
        output(Command::new("python3").args(["-m", "venv"]).arg(&root))?;
        Ok(Self(root))
    }

    /// One of its programs, in the checkout.
    fn command(&self, program: &str) -> Command {
        let mut command = tools::in_checkout(self.0.join("bin").join(program));
        command
            .env_remove("PYTHONPATH")
            .env("PIP_DISABLE_PIP_VERSION_CHECK", "1");
        command
    }

    fn pip(&self) -> Command {
        let mut pip = self.command("pip");
        pip.args(["install", "--quiet"]);
        pip
    }

    /// One of its programs, outside the checkout, with only its own programs on the PATH.
    fn without_rust(&self, program: &str) -> Command {
        let mut command = self.command(program);
        command.current_dir(&self.0).env("PATH", self.0.join("bin"));
        command
    }

    fn check_notices(&self) -> Result<()> {
        let show = "import importlib.metadata as m, sys; \
                    print(m.distribution('waterfall-ads').read_text('licenses/' + sys.argv[1]))";
        for (file, words) in NOTICES {
            let text = output(
                self.without_rust("python")
                    .args(["-Xutf8", "-c", show, file]),
            )?;
            if !text.contains(words) {
                return Err(format!("the wheel has no {file} that says {words:?}").into());
            }
        }
        Ok(())
    }

    fn try_out(&self, source: &Path) -> Result<()> {
        let arguments = ["demo", "--campaigns", "--json", "--quiet"];
        let demo = output(self.without_rust("waterfall").args(arguments))?;
        let demo: Value = serde_json::from_str(&demo)?;
        if demo["campaigns"].as_array().is_none_or(Vec::is_empty) {
            return Err("the demo has no campaigns".into());
        }
        output(
            self.without_rust("pip")
                .args(["install", "pandas", "pyarrow"]),
        )?;
        fs::copy(
            source.join("examples/campaigns.py"),
            self.0.join("example.py"),
        )?;
        match output(self.without_rust("python").arg("example.py"))? {
            printed if printed == EXAMPLE_OUTPUT => Ok(()),
            printed => Err(format!("the pandas example printed {printed}").into()),
        }
    }
}

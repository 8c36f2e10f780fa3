"""Builds the wheel that is given to others, with the notices of all that it links.

On Linux it links with Zig, against an old glibc. Any arguments go to `maturin build`.
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

HERE = Path(__file__).resolve().parent
CRATE = ["--locked", "--manifest-path", str(HERE / "Cargo.toml")]
IS_LINUX = sys.platform == "linux"
OLD_GLIBC = ["--zig", "--compatibility", "manylinux_2_28"]

NOTICE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
# Some vendored C has its licence nowhere but in the comment that opens each file.
C_LICENCE = re.compile(
    r"\s*(/\*(?:(?!\*/).)*(?:Redistribution and use|Permission is hereby granted).*?\*/)",
    re.DOTALL,
)


@dataclass
class Crate:
    title: str
    licence: str
    authors: list[str]
    repository: str | None
    # Each text, under the path of its file in the crate.
    notices: dict[str, str]


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=HERE, encoding="utf-8")


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def notices_in(folder: Path, has_c: bool) -> dict[str, str]:
    notices = {}
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        name = path.relative_to(folder).as_posix()
        if NOTICE_FILE.match(path.name) and path.suffix != ".rs":
            notices[name] = read(path)
        elif has_c and path.suffix in (".c", ".h") and (found := C_LICENCE.match(read(path))):
            notices[name] = found[1]
    return notices


def linked_crates() -> list[Crate]:
    """Those of other projects. Only `cargo tree` knows which features this one build has."""
    crate = [*CRATE, "--features", "bindings"]
    tree = output("cargo", "tree", *crate, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(output("cargo", "metadata", *crate, "--format-version", "1"))
    return [
        Crate(
            title=f"{package['name']} {package['version']}",
            licence=package["license"] or "see its files",
            authors=package["authors"],
            repository=package["repository"],
            notices=notices_in(Path(package["manifest_path"]).parent, bool(package["links"])),
        )
        for package in metadata["packages"]
        if package["source"] and (package["name"], f"v{package['version']}") in linked
    ]


def stand_in_notices(crate: Crate, crates: list[Crate], rust_docs: Path) -> dict[str, str]:
    """For a crate that was published without its licence."""
    for other in crates:
        if crate.repository and other.repository == crate.repository and other.notices:
            return {f"{name} of {other.title}": text for name, text in other.notices.items()}
    if "MIT" in re.split(" OR |/", crate.licence) and crate.authors:
        text = read(rust_docs / "licenses/MIT.txt")
        holders = ", ".join(crate.authors)
        return {"the standard MIT licence": text.replace("<year> <copyright holders>", holders)}
    sys.exit(f"error: no text of the licence of {crate.title} can be found")


def third_party_notices(rust_docs: Path) -> str:
    crates = linked_crates()
    if IS_LINUX:
        zig = distribution("ziglang")
        names = ["LICENSE", "lib/libunwind/LICENSE.TXT"]
        notices = {name: read(Path(str(zig.locate_file(f"ziglang/{name}")))) for name in names}
        title = f"The runtime and the unwinder of Zig {zig.version}"
        crates.append(Crate(title, "MIT AND Apache-2.0 WITH LLVM-exception", [], None, notices))

    lines = ["The extension module links the code below. Each notice follows the list, once.", ""]
    sources: dict[str, list[str]] = {}
    for crate in crates:
        lines.append(f"{crate.title} ({crate.licence}) {crate.repository or ''}".strip())
        for name, text in (crate.notices or stand_in_notices(crate, crates, rust_docs)).items():
            sources.setdefault(text.strip(), []).append(f"{crate.title}: {name}")
    for text, names in sources.items():
        lines += ["", "=" * 80, *names, "=" * 80, "", text]
    return "\n".join(lines) + "\n"


def main() -> int:
    rust_docs = Path(output("rustc", "--print", "sysroot").strip(), "share/doc/rust")
    # `license-files` in pyproject.toml takes these in. They last only as long as the build.
    generated = {
        HERE / "LICENSE-THIRD-PARTY": third_party_notices(rust_docs),
        HERE / "LICENSE-RUST-LIBRARY.html": read(rust_docs / "COPYRIGHT-library.html"),
    }
    # Maturin looks for Zig in the first Python on the PATH.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    build = ["build", "--release", *CRATE, *(OLD_GLIBC if IS_LINUX else []), *sys.argv[1:]]
    try:
        for file, text in generated.items():
            file.write_text(text, encoding="utf-8")
        maturin = [sys.executable, "-m", "maturin"]
        return subprocess.call([*maturin, *build], env={**os.environ, "PATH": path})
    finally:
        for file in generated:
            file.unlink(missing_ok=True)


if __name__ == "__main__":
    sys.exit(main())

//! The modules import one another in the layers that `lib.rs` lists, and so in no circle.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries
            .flat_map(|entry| files(entry.unwrap().path()))
            .collect(),
        Err(_) => Vec::from_iter(Some(path.with_extension("rs")).filter(|file| file.exists())),
    }
}

/// The first name of each path from the crate's root, but in comments, tests and links for docs.
fn imports(path: &Path) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    let text = text
        .split("mod tests {")
        .next()
        .unwrap()
        .replace("#[cfg(doc)]\n", "//");
    let code = String::from_iter(text.lines().filter_map(|line| line.split("//").next()));
    let names = code
        .split("crate::")
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => words(list.split('}').next().unwrap()).collect(),
            None => Vec::from_iter(words(rest).take(1)),
        });
    names.map(String::from).collect()
}

#[test]
fn each_module_imports_only_from_earlier_layers() {
    let root = fs::read_to_string(format!("{SOURCE}/lib.rs")).unwrap();
    let mut layers = HashMap::new();
    for (layer, group) in root.replace('\r', "").split("\n\n").enumerate() {
        let modules = group
            .lines()
            .filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'));
        layers.extend(modules.map(|module| (module.to_owned(), layer)));
    }
    let mut homes: HashMap<&str, &str> =
        layers.keys().map(|module| (&**module, &**module)).collect();
    for export in root.split("pub use ").skip(1) {
        let names = Vec::from_iter(words(export.split(';').next().unwrap()));
        homes.extend(names[1..].iter().map(|&name| (name, names[0])));
    }
    let mut checked = 0;
    for (module, layer) in &layers {
        for file in files(Path::new(SOURCE).join(module)) {
            for name in imports(&file) {
                let home = homes[name.as_str()];
                let is_allowed = home == module || layers.get(home).is_none_or(|its| its < layer);
                assert!(is_allowed, "{} imports {name} from {home}", file.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 100);
}

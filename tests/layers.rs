//! No import runs upward: a module uses only those below it in the table of docs/architecture.md.

use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn every_module_is_in_the_map_and_imports_only_from_below() {
    let map = include_str!("../docs/architecture.md").split("\n## ").next().unwrap();
    let layers: Vec<_> =
        map.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    let mut declared: Vec<_> = include_str!("../src/lib.rs")
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    declared.sort_by_key(|module| layers.iter().position(|layer| layer == module));
    assert_eq!(declared, layers);

    for (index, layer) in layers.iter().enumerate() {
        for file in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer)) {
            let text = std::fs::read_to_string(&file).unwrap();
            for path in text.split("crate::").skip(1) {
                let path = path.split([';', '(']).next().unwrap();
                let mut words = path
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .filter(|word| !word.is_empty());
                let named: Vec<_> = if path.starts_with('{') {
                    words.collect()
                } else {
                    words.next().into_iter().collect()
                };
                assert!(
                    !named.iter().any(|name| layers[..index].contains(name)),
                    "{}: {path}",
                    file.display()
                );
            }
        }
    }
}

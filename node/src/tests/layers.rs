//! Imports between the crate's folders go one way.

use std::fs;
use std::path::Path;

/// A folder may use only those before it.
const ORDER: [&str; 10] =
    ["base", "decode", "source", "spool", "retain", "summarise", "uplink", "settings", "check", "daemon"];

#[test]
fn a_folder_uses_only_those_before_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let pattern = format!("{}/*/**/*.rs", glob::Pattern::escape(&root.to_string_lossy()));
    let mut imports = 0;
    for path in glob::glob(&pattern).unwrap().map(Result::unwrap) {
        let file = path.strip_prefix(&root).unwrap();
        if ["tests", "fixtures", "fuzz"].iter().any(|word| file.to_string_lossy().contains(word)) {
            continue;
        }
        let rank = ORDER.iter().position(|folder| file.starts_with(folder));
        let allowed = &ORDER[..=rank.expect("a new folder needs its place in the order")];
        let text = fs::read_to_string(&path).unwrap();
        let code = text.lines().take_while(|line| *line != "mod tests {");
        for line in code.filter(|line| !line.trim_start().starts_with("//")) {
            for used in line.split("crate::").skip(1) {
                let folder = used.split(|c: char| !c.is_ascii_lowercase()).next().unwrap();
                assert!(
                    folder == "tests" || allowed.contains(&folder),
                    "{} may use only {allowed:?}: {line}",
                    file.display()
                );
                imports += 1;
            }
        }
    }
    assert!(imports > 100, "found only {imports} imports");
}

//! Scripts for shells.

use std::env::temp_dir;
use std::process::Command;

use crate::support::{quadrat, run};

#[test]
fn every_shell_has_a_script() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        run(&mut quadrat(&temp_dir(), &format!("completions {shell}"))).says(&["self-join", "hierarchical"]);
    }
    run(&mut quadrat(&temp_dir(), "completions tcsh")).fails(2, &["bash", "zsh"]);
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_commands_flags_and_formats() {
    let script = run(&mut quadrat(&temp_dir(), "completions bash")).stdout;
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join("script"), script).unwrap();
    let complete = r#". ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _quadrat quadrat "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
    for (typed, offered) in
        [("hots", "hotspots"), ("self-join s --la", "--last"), ("cells s --format g", "geojson")]
    {
        let mut bash = Command::new("bash");
        bash.current_dir(folder.path()).args(["-c", complete, "bash", "quadrat"]).args(typed.split(' '));
        assert_eq!(run(&mut bash).stdout.trim(), offered);
    }
}

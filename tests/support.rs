//! Runs the binary as a user would.

use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_orehedge");

/// A path from the repository's root.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub fn orehedge() -> Command {
    let mut command = Command::new(BINARY);
    command.current_dir(repository(""));
    command
}

pub struct Ran {
    pub stdout: String,
    pub stderr: String,
}

/// Runs a command to its end and checks its exit code.
#[track_caller]
pub fn exits_with(code: i32, command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let ran = Ran { stdout: text(&output.stdout), stderr: text(&output.stderr) };
    assert_eq!(output.status.code(), Some(code), "{command:?}\n{}\n{}", ran.stdout, ran.stderr);
    ran
}

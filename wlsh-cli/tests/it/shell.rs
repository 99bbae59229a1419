use std::fs;
use std::process::{Command, Output};

use tempfile::TempDir;

/// Runs `wlsh` in a folder of its own.
pub(crate) struct Shell(pub(crate) TempDir);

impl Shell {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        Self(folder)
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wlsh"));
        command.current_dir(self.0.path()).args(line.split(' '));
        command
    }

    /// The command under `ulimit` with these arguments, and with no core dump.
    #[cfg(unix)]
    pub(crate) fn limited(&self, limit: &str, line: &str) -> Command {
        let script = format!("ulimit -c 0; ulimit {limit}; exec \"$0\" {line}");
        let mut command = Command::new("sh");
        command.current_dir(self.0.path()).args(["-c", &script, env!("CARGO_BIN_EXE_wlsh")]);
        command
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        assert!(status.success(), "{line}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    /// The standard error of a command that must succeed.
    #[track_caller]
    pub(crate) fn notes(&self, line: &str) -> String {
        let Output { status, stderr, .. } = self.command(line).output().unwrap();
        let notes = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{line}: {notes}");
        notes
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    /// Asserts that the command fails, without a panic, and says `words`.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, words: &str) {
        let Output { status, stderr, .. } = self.command(line).output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert!(
            matches!(status.code(), Some(1 | 2)) && message.contains(words),
            "{line}: {status}, {message}"
        );
    }
}

//! A desktop on a private D-Bus. `desktop.py` says what is real in it, and has the steps.
//!
//! The desktop program's own tests use this file too, so it imports nothing from this crate.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub(crate) struct Desktop {
    pub(crate) address: String,
    script: Child,
    answers: BufReader<ChildStdout>,
}

impl Desktop {
    pub(crate) fn start() -> Self {
        // Debian's Python modules are only in the system's own interpreter.
        let mut script = Command::new("/usr/bin/python3")
            .args(["-c", include_str!("desktop.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();

        let mut answers = BufReader::new(script.stdout.take().unwrap());
        let mut address = String::new();
        answers.read_line(&mut address).unwrap();
        assert!(address.starts_with("unix:"), "the bus did not start");
        Self {
            address: address.trim().into(),
            script,
            answers,
        }
    }

    /// Runs a method of the script's `Desktop`, and waits for its end.
    #[track_caller]
    pub(crate) fn step(&mut self, line: &str) -> &mut Self {
        writeln!(self.script.stdin.as_ref().unwrap(), "{line}").unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        assert_eq!(answer, "ok\n", "the step `{line}` failed");
        self
    }
}

impl Drop for Desktop {
    /// Waiting closes the script's input, and it then ends what it has started.
    fn drop(&mut self) {
        drop(self.script.wait());
    }
}

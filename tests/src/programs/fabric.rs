//! A `passloom-server` process.

use super::{Process, Ran, Scratch, eventually, free_port, program};
use std::fs::{self, File};
use std::process::Command;

pub(crate) struct Fabric {
    process: Option<Process>,
    pub(crate) data: String,
    pub(crate) port: u16,
    /// For the server and for the operator's commands.
    pub(crate) environment: Vec<(&'static str, String)>,
    log: String,
    options: Vec<String>,
    _scratch: Scratch,
}

impl Fabric {
    pub(crate) fn start(scratch: &Scratch, options: &[&str]) -> Self {
        let port = free_port();
        Self::start_in(scratch, scratch.path(&format!("fabric-{port}")), port, options)
    }

    pub(crate) fn start_with(scratch: &Scratch, environment: Vec<(&'static str, String)>) -> Self {
        let port = free_port();
        Self { environment, ..Self::stopped(scratch, scratch.path(&format!("fabric-{port}")), port, &[]) }.started()
    }

    pub(crate) fn start_in(scratch: &Scratch, data: String, port: u16, options: &[&str]) -> Self {
        Self::stopped(scratch, data, port, options).started()
    }

    fn stopped(scratch: &Scratch, data: String, port: u16, options: &[&str]) -> Self {
        let (log, options) =
            (scratch.file(&format!("fabric-{port}.log"), ""), options.iter().map(|&option| option.into()));
        let (environment, _scratch) = (Vec::new(), scratch.clone());
        Self { process: None, data, port, environment, log, options: options.collect(), _scratch }
    }

    fn started(mut self) -> Self {
        self.resume();
        self
    }

    /// Starts it again, unless it is running.
    pub(crate) fn resume(&mut self) {
        if self.process.is_some() {
            return;
        }
        let (log, earlier) = (File::options().append(true).open(&self.log).unwrap(), self.log().len());
        let mut command = self.command(&["--listen", &format!("127.0.0.1:{}", self.port)]);
        command.args(&self.options);
        let mut process = Process(command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
        eventually(|| {
            assert!(process.0.try_wait().unwrap().is_none(), "the server ended: {}", self.log());
            self.log()[earlier..].contains("is serving").then_some(()).ok_or_else(|| self.log())
        });
        self.process = Some(process);
    }

    /// SIGKILL.
    pub(crate) fn kill(&mut self) {
        self.process = None;
    }

    /// SIGTERM, which must end it cleanly.
    pub(crate) fn stop(&mut self) {
        let mut process = self.process.take().unwrap();
        let kill = format!("kill -TERM {}", process.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(process.0.wait().unwrap().code(), Some(0));
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// An operator's command.
    pub(crate) fn run(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = program("passloom-server");
        command.args(arguments).args(["--data", &self.data]).envs(self.environment.clone());
        command
    }

    pub(crate) fn invite(&self) -> String {
        self.run(&["invite"]).words().trim().into()
    }
}

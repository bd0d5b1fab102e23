//! An organisation that is founded and run with the programs, as the administrator's guide does it.

use super::{Home, Scratch, ServerProcess};
use crate::world::{ALWAYS, Authority, Company, P256};

pub(crate) struct Office {
    pub(crate) scratch: Scratch,
    pub(crate) server: ServerProcess,
    /// The founder's home.
    pub(crate) founder: Home,
    pub(crate) authority: Authority,
    pub(crate) link: String,
}

impl Office {
    /// `options` are the server's, and `tables` the policy's `[allow]`, `[sites]` and `[login]`.
    pub(crate) fn open(options: &[&str], tables: &str) -> Self {
        let scratch = Scratch::new();
        let server = ServerProcess::start(&scratch, options);
        let founder = Home::new(&scratch, "founder");
        founder.sign_up(&server.invite());
        let authority = Authority::new(scratch.path("ca"), "Example Devices", P256);
        authority.write_crl(ALWAYS[1]);
        let certificate = scratch.file(
            "ada.pem",
            founder
                .run_plainly(&["org", "key", "--name", "Ada"])
                .words(),
        );
        server.run(&["org", "found", &certificate]).words();
        let policy = scratch.file("policy.toml", Company::policy(&["ada.pem"], tables));
        let link = founder.run(&["org", "publish", &policy]).json()["link"]
            .as_str()
            .unwrap()
            .into();
        Self {
            scratch,
            server,
            founder,
            authority,
            link,
        }
    }

    /// A new home and its certificate request. Its serial number is its name after `SN-`.
    pub(crate) fn applicant(&self, name: &str) -> (Home, String) {
        let home = Home::new(&self.scratch, name);
        let serial = format!("SN-{name}");
        let request = home.run_plainly(&[
            "org", "request", &self.link, "--device", name, "--serial", &serial,
        ]);
        (home, request.words().into())
    }

    /// A home that the authority vouches for, in no account yet.
    pub(crate) fn managed(&self, name: &str) -> Home {
        let (home, request) = self.applicant(name);
        let certificate = self
            .scratch
            .file(&format!("{name}.pem"), self.authority.issue(&request));
        home.run(&["org", "certificate", &certificate]).json();
        home
    }

    /// The first device of their managed account.
    pub(crate) fn employee(&self, person: &str, device: &str) -> Home {
        let home = self.managed(device);
        home.sign_up(self.server.run(&["org", "invite", person]).words().trim());
        home
    }
}

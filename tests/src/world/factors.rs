//! The authenticator app and the help desk, which give the codes for a recovery.

use super::{Device, TestClock};
use passloom_server::CodeRequest;
use std::sync::Arc;
use totp_rs::Totp;

pub(crate) struct Authenticator {
    pub(crate) totp: Totp,
    clock: Arc<TestClock>,
}

impl Authenticator {
    pub(crate) fn digits(&self) -> String {
        self.totp.generate(self.clock.time() as u64).to_string()
    }
}

pub(crate) fn code_request() -> CodeRequest {
    CodeRequest {
        requested_how: "in person".into(),
        identity_check: "staff badge".into(),
        issued_by: "help desk".into(),
    }
}

impl Device {
    /// An app that has read the `otpauth:` link, and is not confirmed yet.
    pub(crate) fn scan_authenticator(&self) -> Authenticator {
        let link = self.start_totp(&self.person.password()).unwrap();
        Authenticator {
            totp: Totp::from_url(&*link).unwrap(),
            clock: self.world.clock.clone(),
        }
    }

    /// A confirmed app. Thirty seconds pass, so that it shows digits that are not used up.
    pub(crate) fn add_authenticator(&self) -> Authenticator {
        let app = self.scan_authenticator();
        self.confirm_totp(&self.person.password(), &app.digits())
            .unwrap();
        self.world.clock.advance(30);
        app
    }

    pub(crate) fn account_id(&self) -> String {
        self.status().unwrap().account_id
    }

    /// Has the first server's operator issue a code for this device's account.
    pub(crate) fn issue_code(&self) -> String {
        self.world
            .server()
            .service()
            .issue_code(&self.account_id(), &code_request())
            .unwrap()
            .to_string()
    }
}

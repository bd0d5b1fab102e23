//! An organisation on the world's first server, with one administrator and one certificate
//! authority.

use super::{ALWAYS, Authority, Device, World};
use passloom_core::{Administrator, Error, Organisation};
use std::fs;
use std::path::PathBuf;

/// As `openssl req -newkey` takes it.
pub(crate) const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";

pub(crate) struct Company {
    pub(crate) world: World,
    /// The founder's device. Her account is a personal one.
    pub(crate) founder: Device,
    pub(crate) authority: Authority,
    /// Holds `ada.pem`, the authority's `ca/ca.pem` and `ca/ca.crl`, and the policy.
    pub(crate) folder: PathBuf,
    pub(crate) link: String,
}

impl Company {
    /// `tables` is the policy's `[allow]`, `[sites]` and `[login]`.
    pub(crate) fn new(tables: &str) -> Self {
        Self::found(World::new(), tables)
    }

    pub(crate) fn found(world: World, tables: &str) -> Self {
        let founder = world.sign_up("ada's laptop");
        let folder = world.path("company");
        let authority = Authority::new(folder.join("ca"), "Example Devices", P256);
        authority.write_crl(ALWAYS[1]);
        let certificate = founder
            .administrator_key("Ada", None, &founder.person.password())
            .unwrap();
        fs::write(folder.join("ada.pem"), &certificate).unwrap();
        world
            .server()
            .service()
            .found_organisation(certificate.as_bytes())
            .unwrap();
        let mut company = Self {
            world,
            founder,
            authority,
            folder,
            link: String::new(),
        };
        company.link = company.publish(tables).link;
        company
    }

    pub(crate) fn policy(administrators: &[&str], tables: &str) -> String {
        let authority = "[[authority]]\ncertificate = \"ca/ca.pem\"\ncrls = [\"ca/ca.crl\"]";
        format!(
            "name = \"Example Ltd\"\nadministrators = {administrators:?}\n{authority}\n{tables}"
        )
    }

    #[track_caller]
    pub(crate) fn publish(&self, tables: &str) -> Organisation {
        self.publish_as(&self.founder, Self::policy(&["ada.pem"], tables))
            .unwrap()
    }

    pub(crate) fn publish_as(
        &self,
        device: &Device,
        file: impl AsRef<[u8]>,
    ) -> Result<Organisation, Error> {
        fs::write(self.folder.join("policy.toml"), file).unwrap();
        device
            .administer(&device.person.password())?
            .publish(&self.folder.join("policy.toml"))
    }

    pub(crate) fn administrator(&self) -> Administrator {
        self.founder
            .administer(&self.founder.person.password())
            .unwrap()
    }

    /// A new device and its certificate request. Its serial number is its name after `SN-`.
    pub(crate) fn applicant(&self, name: &str) -> (Device, String) {
        let device = self.world.blank(name);
        let request = self.request(&device).unwrap();
        (device, request)
    }

    pub(crate) fn request(&self, device: &Device) -> Result<String, Error> {
        let name = &device.name;
        Ok(device
            .request_certificate(&self.link, name, &format!("SN-{name}"))?
            .pem)
    }

    /// A device that the authority vouches for, in no account yet.
    pub(crate) fn managed(&self, name: &str) -> Device {
        let (device, request) = self.applicant(name);
        device
            .install_certificate(self.authority.issue(&request).as_bytes())
            .unwrap();
        device
    }

    /// Adds them to the directory if need be.
    pub(crate) fn invite(&self, person: &str) -> String {
        self.world
            .server()
            .service()
            .invite_person(person)
            .unwrap()
            .to_string()
    }

    /// The first device of their managed account.
    pub(crate) fn employee(&self, person: &str, device: &str) -> Device {
        let device = self.managed(device);
        device.sign_up(&self.invite(person), person).unwrap();
        device
    }

    pub(crate) fn pair(&self, member: &Device, name: &str) -> Device {
        let new = self.managed(name);
        member.admit(&new).unwrap();
        new
    }

    /// Each entry of the audit log as `actor|action|subject|detail`.
    pub(crate) fn audit(&self) -> Vec<String> {
        let mut lines = Vec::new();
        self.world
            .server()
            .service()
            .export_audit(passloom_server::AuditFormat::Jsonl, &mut lines)
            .unwrap();
        let entries = serde_json::Deserializer::from_slice(&lines)
            .into_iter::<serde_json::Value>()
            .map(Result::unwrap);
        let fields = ["actor", "action", "subject", "detail"];
        entries
            .map(|entry| {
                fields
                    .map(|field| entry[field].as_str().unwrap().to_owned())
                    .join("|")
            })
            .collect()
    }
}

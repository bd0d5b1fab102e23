//! The TOML file in which administrators write a policy.

use crate::error::{Error, Result};
use crate::protocol::organisation::{
    self, Act, Authority, DeviceCertificate, RecoveryRoute, Rules, read_pem,
};
use crate::protocol::{PublicKey, Time, encode, limits, text};
use crate::webauthn::stored_rp_id;
use ipnet::IpNet;
use rustls_pki_types::{CertificateDer, CertificateRevocationListDer};
use serde::Deserialize;
use std::fs::File;
use std::io::Read;
use std::net::IpAddr;
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use toml::Spanned;
use x509_cert::{Certificate, der::Decode, ext::pkix::KeyUsage};

type Text = Spanned<String>;
type Number = Option<Spanned<i64>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    name: Text,
    notes: Option<Text>,
    valid_days: Number,
    administrators: Spanned<Vec<Text>>,
    #[serde(default)]
    authority: Vec<WrittenAuthority>,
    #[serde(default)]
    allow: Allow,
    #[serde(default)]
    sites: Sites,
    #[serde(default)]
    login: Login,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenAuthority {
    certificate: Text,
    /// Not optional, so that going without is a choice.
    crls: Vec<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Allow {
    export: bool,
    import: bool,
    sharing: bool,
    r#move: bool,
    recovery: Option<Vec<RecoveryRoute>>,
    groups: Vec<String>,
    networks: Vec<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Sites {
    attested: Vec<Text>,
    device_bound: Vec<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Login {
    minutes: Number,
    idle_minutes: Number,
    min_password_length: Number,
}

/// A policy that is ready to be signed.
pub(crate) struct Draft {
    pub(crate) rules: Rules,
    pub(crate) administrators: Vec<PublicKey>,
    pub(crate) lifetime: Time,
}

struct Source<'a> {
    text: &'a str,
    /// The files that it names are found from here.
    folder: &'a Path,
    now: Time,
}

impl Draft {
    pub(crate) fn read(path: &Path, now: Time) -> Result<Self> {
        let bytes = read_small(path).map_err(Error::file(path))?;
        let text = text::decode_file(&bytes).unwrap_or_else(|| {
            encoding_rs::WINDOWS_1252
                .decode(&bytes)
                .0
                .into_owned()
                .into()
        });
        let text = text
            .trim_end_matches('\x1a')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let source = Source {
            text: &text,
            folder: path.parent().unwrap_or(Path::new("")),
            now,
        };
        source.check(toml::from_str(&text).map_err(|error| {
            let is_unknown = error.message().starts_with("unknown ");
            let advice = if is_unknown {
                ". If it is for a newer Passloom, update this one"
            } else {
                ""
            };
            source.problem(
                error.span().unwrap_or_default(),
                &format!("{}{advice}", error.message()),
            )
        })?)
    }
}

impl Source<'_> {
    fn check(
        &self,
        Written {
            name,
            notes,
            valid_days,
            administrators,
            authority,
            allow,
            sites,
            login,
        }: Written,
    ) -> Result<Draft> {
        self.require(
            text::is_name(name.get_ref()),
            name.span(),
            "the name must be one line of 1 to 64 characters",
        )?;
        self.require(
            !administrators.get_ref().is_empty(),
            administrators.span(),
            "name at least one administrator",
        )?;
        let notes = notes.map(Spanned::into_inner).unwrap_or_default();
        let (keys, administrators) =
            each(administrators.get_ref(), |file| self.administrator(file))?
                .into_iter()
                .unzip();

        use RecoveryRoute::{Device, IssuedCode, Password, Totp};
        let recovery = allow
            .recovery
            .unwrap_or_else(|| vec![Password, Device, Totp, IssuedCode]);
        let acts = [
            (allow.export, Act::Export),
            (allow.import, Act::Import),
            (allow.sharing, Act::Share),
            (allow.r#move, Act::Move),
        ];
        let allowed = acts
            .into_iter()
            .filter_map(|(allowed, act)| allowed.then_some(act));
        let (longest, idlest, shortest) = (
            limits::LOGIN_LIFETIME / 60,
            limits::LOGIN_IDLE / 60,
            limits::PASSWORD_MIN_CHARS as i64,
        );
        let rules = Rules {
            name: name.into_inner(),
            notes: notes
                .trim()
                .lines()
                .map(text::printable)
                .collect::<Vec<_>>()
                .join("\n"),
            administrators,
            authorities: each(&authority, |written| {
                self.authority(written, !sites.attested.is_empty())
            })?,
            allowed: allowed
                .chain(recovery.into_iter().map(Act::Recover))
                .collect(),
            attested_sites: each(&sites.attested, |site| self.site(site))?,
            device_bound_sites: each(&sites.device_bound, |site| {
                Ok(self.site(site)?.trim_end_matches('.').into())
            })?,
            login_lifetime: 60 * self.number(login.minutes, longest, 1..=longest)?,
            login_idle: 60 * self.number(login.idle_minutes, idlest, 1..=idlest)?,
            min_password_chars: self.number(login.min_password_length, shortest, shortest..=64)?
                as u32,
            networks: each(&allow.networks, |network| self.network(network))?,
            groups: allow
                .groups
                .iter()
                .map(|group| text::printable(group.trim()))
                .collect(),
        };
        let fits = encode(&rules).len() <= limits::POLICY_BYTES;
        self.require(
            fits,
            0..0,
            "with its certificates and revocation lists, the policy is larger than 128 KiB",
        )?;
        Ok(Draft {
            rules,
            administrators: keys,
            lifetime: 24 * 3600 * self.number(valid_days, 90, 1..=730)?,
        })
    }

    fn administrator(&self, file: &Text) -> Result<(PublicKey, Vec<u8>)> {
        let der = self.certificate(file)?;
        let read = DeviceCertificate::read(&der)
            .ok()
            .filter(|read| read.is_administrators);
        Ok((
            read.ok_or_else(|| {
                self.problem(
                    file.span(),
                    "this is not a file that `passloom org key` wrote",
                )
            })?
            .key,
            der,
        ))
    }

    fn authority(
        &self,
        WrittenAuthority { certificate, crls }: &WrittenAuthority,
        attests: bool,
    ) -> Result<Authority> {
        let read = |file: &Text| {
            let crls = read_pem::<CertificateRevocationListDer>(&self.file(file)?);
            let ends: Option<Vec<_>> = crls
                .iter()
                .map(|crl| organisation::next_update(crl))
                .collect();
            let end = ends.and_then(|ends| ends.into_iter().min());
            let end = end.ok_or_else(|| {
                self.problem(
                    file.span(),
                    "this file holds no version 2 revocation list with a next update",
                )
            })?;
            self.require(
                self.now < end,
                file.span(),
                "this revocation list is out of date, so fetch a new one",
            )
            .map(|()| crls)
        };
        let der = self.certificate(certificate)?;
        let problem = "attested sites would refuse this authority, so give its certificate \
                       keyUsage=keyCertSign";
        self.require(
            !attests || may_sign_certificates(&der),
            certificate.span(),
            problem,
        )?;
        Ok(Authority {
            certificate: der,
            crls: each(crls, read)?.concat(),
        })
    }

    fn certificate(&self, file: &Text) -> Result<Vec<u8>> {
        match <[_; 1]>::try_from(read_pem::<CertificateDer>(&self.file(file)?)) {
            Ok([der]) if webpki::anchor_from_trusted_cert(&der.as_slice().into()).is_ok() => {
                Ok(der)
            }
            _ => Err(self.problem(
                file.span(),
                "this file must hold exactly one certificate, in PEM or DER",
            )),
        }
    }

    fn file(&self, name: &Text) -> Result<Vec<u8>> {
        read_small(&self.folder.join(name.get_ref()))
            .map_err(|error| self.problem(name.span(), &format!("cannot read {name}: {error}")))
    }

    fn site(&self, site: &Text) -> Result<String> {
        stored_rp_id(site.get_ref().trim()).ok_or_else(|| {
            self.problem(
                site.span(),
                "a site is a domain name, such as \"example.com\"",
            )
        })
    }

    fn network(&self, network: &Text) -> Result<String> {
        let written = network.get_ref().trim();
        let read = written
            .parse::<IpNet>()
            .or_else(|_| written.parse::<IpAddr>().map(IpNet::from));
        Ok(read
            .map_err(|_| {
                self.problem(
                    network.span(),
                    "a network is an address, or one like \"192.0.2.0/24\"",
                )
            })?
            .trunc()
            .to_string())
    }

    fn number(&self, given: Number, default: i64, range: RangeInclusive<i64>) -> Result<i64> {
        let Some(given) = given else {
            return Ok(default);
        };
        let advice = format!("choose a number from {} to {}", range.start(), range.end());
        self.require(range.contains(given.get_ref()), given.span(), &advice)
            .map(|()| given.into_inner())
    }

    fn require(&self, holds: bool, at: Range<usize>, problem: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self.problem(at, problem))
        }
    }

    fn problem(&self, at: Range<usize>, problem: &str) -> Error {
        let line = self
            .text
            .bytes()
            .take(at.start)
            .filter(|byte| *byte == b'\n')
            .count()
            + 1;
        Error::BadPolicyFile {
            line,
            problem: text::printable(problem),
        }
    }
}

fn may_sign_certificates(der: &[u8]) -> bool {
    let usage = |read: Certificate| {
        read.tbs_certificate()
            .get_extension::<KeyUsage>()
            .ok()
            .flatten()
    };
    Certificate::from_der(der)
        .ok()
        .and_then(usage)
        .is_some_and(|(_, usage)| usage.key_cert_sign())
}

fn each<T, U>(values: &[T], read: impl Fn(&T) -> Result<U>) -> Result<Vec<U>> {
    values.iter().map(read).collect()
}

/// What is cut off here would have been too large for a policy in any encoding.
fn read_small(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(8 * limits::POLICY_BYTES as u64)
        .read_to_end(&mut bytes)
        .map(|_| bytes)
}

//! `[revocation]`: whose list a site follows, and what it does without a fresh one.

use super::file::{Kind, Source, decode, read};
use super::{PolicyError, PolicyProblem, Root};
use crypto_glue::ecdsa_p256::EcdsaP256PublicKey;
use crypto_glue::traits::SpkiDecodePublicKey;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use toml::Spanned;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Revocation {
    pub(crate) key: EcdsaP256PublicKey,
    /// Those whose passkeys depend on a fresh list.
    pub(crate) roots: Vec<Root>,
    pub(crate) if_stale: IfStale,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub(crate) enum IfStale {
    #[serde(rename = "refuse")]
    Refuse,
    #[serde(rename = "continue")]
    Continue,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RevocationFile {
    key: Spanned<PathBuf>,
    roots: Spanned<Vec<Spanned<String>>>,
    if_stale: IfStale,
}

impl RevocationFile {
    pub(super) fn revocation(
        &self,
        source: Source,
        kind: Kind,
        roots: &[Root],
        folder: &Path,
    ) -> Result<Revocation, PolicyError> {
        let at_key = |problem| source.error(self.key.span(), problem);
        if kind == Kind::Public {
            return Err(at_key(PolicyProblem::NotForPublicSites("revocation")));
        }
        let pem = decode(&read(&folder.join(self.key.get_ref())).map_err(at_key)?).ok();
        let key = pem.and_then(|pem| EcdsaP256PublicKey::from_public_key_pem(pem.trim()).ok());
        let key = key.ok_or_else(|| {
            at_key(PolicyProblem::BadValue(
                "key",
                "a file with a P-256 public key in PEM",
            ))
        })?;
        if self.roots.get_ref().is_empty() {
            let problem = PolicyProblem::BadValue("roots", "a list of one or more names of roots");
            return Err(source.error(self.roots.span(), problem));
        }
        let named = |name: &Spanned<String>| {
            let root = roots
                .iter()
                .find(|root| root.name == *name.get_ref())
                .cloned();
            root.ok_or_else(|| {
                source.error(
                    name.span(),
                    PolicyProblem::UnknownRoot(name.get_ref().clone()),
                )
            })
        };
        let roots = self
            .roots
            .get_ref()
            .iter()
            .map(named)
            .collect::<Result<_, _>>()?;
        Ok(Revocation {
            key,
            roots,
            if_stale: self.if_stale,
        })
    }
}

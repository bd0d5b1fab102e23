//! The versions of the policy.

use super::schema::policies;
use crate::db::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use passloom_core::protocol::organisation::{PolicyUpdate, SignedPolicyHeader};
use passloom_core::protocol::{decode, encode};

impl Tx<'_> {
    /// Gives the newest policy's signed header, as it is stored.
    pub(crate) fn newest_policy_header(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(query!(self, |c| {
            policies::table
                .order(policies::version.desc())
                .select(policies::header)
                .first(c)
                .optional()
        })?)
    }

    pub(crate) fn policy_after(&mut self, version: u64) -> Result<Option<PolicyUpdate>> {
        let later = policies::table
            .filter(policies::version.gt(i64::try_from(version).unwrap_or(i64::MAX)));
        let newest = later
            .order(policies::version.desc())
            .select((policies::version, policies::rules));
        let Some((newest, rules)) = query!(self, |c| newest.first::<(i64, Vec<u8>)>(c).optional())?
        else {
            return Ok(None);
        };
        let needed =
            later.filter(policies::changes_administrators.or(policies::version.eq(newest)));
        let headers: Vec<Vec<u8>> = query!(self, |c| {
            needed
                .order(policies::version)
                .select(policies::header)
                .load(c)
        })?;
        Ok(Some(PolicyUpdate {
            headers: headers
                .iter()
                .map(|bytes| decode(bytes))
                .collect::<Result<_, _>>()?,
            rules,
        }))
    }

    pub(crate) fn add_policy(
        &mut self,
        version: u64,
        header: &SignedPolicyHeader,
        rules: &[u8],
        changes_administrators: bool,
    ) -> Result<()> {
        let row = (
            policies::version.eq(version as i64),
            policies::header.eq(encode(header)),
            policies::rules.eq(rules),
            policies::changes_administrators.eq(changes_administrators),
        );
        query!(self, |c| {
            diesel::insert_into(policies::table).values(row).execute(c)
        })?;
        Ok(())
    }
}

//! The audit log's rows.

use super::schema::audit;
use super::{Window, containing, lower};
use crate::db::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use passloom_core::protocol::Time;

#[derive(Clone, Queryable, Insertable)]
#[diesel(table_name = audit)]
pub(crate) struct AuditEntry {
    /// From 1, without gaps.
    pub(crate) number: i64,
    pub(crate) time: Time,
    pub(crate) actor: String,
    pub(crate) action: String,
    pub(crate) subject: String,
    pub(crate) detail: String,
    pub(crate) hash: Vec<u8>,
}

impl Tx<'_> {
    pub(crate) fn add_audit_entry(&mut self, entry: &AuditEntry) -> Result<()> {
        query!(self, |c| {
            diesel::insert_into(audit::table).values(entry).execute(c)
        })?;
        Ok(())
    }

    /// Gives the entries after this one, oldest first.
    pub(crate) fn audit_after(&mut self, number: i64, limit: i64) -> Result<Vec<AuditEntry>> {
        Ok(query!(self, |c| {
            audit::table
                .filter(audit::number.gt(number))
                .order(audit::number)
                .limit(limit)
                .load(c)
        })?)
    }

    /// Searches every text field, and gives the newest entries first.
    pub(crate) fn find_audit_entries(
        &mut self,
        search: &str,
        window: Window,
    ) -> Result<Vec<AuditEntry>> {
        let text = audit::actor
            .concat(" ")
            .concat(audit::action)
            .concat(" ")
            .concat(audit::subject)
            .concat(" ")
            .concat(audit::detail);
        let found = audit::table
            .filter(lower(text).like(containing(search)).escape('\\'))
            .order(audit::number.desc());
        Ok(query!(self, |c| {
            found.offset(window.offset).limit(window.limit).load(c)
        })?)
    }
}

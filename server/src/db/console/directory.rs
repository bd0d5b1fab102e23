//! Searching and counting the organisation's people and devices. No table here holds a personal
//! account.

use crate::db::organisation::schema::{
    group_members, groups, managed_accounts, managed_devices, people,
};
use crate::db::organisation::{containing, lower};
use crate::db::{Person, Tx, Window, query};
use crate::error::Result;
use diesel::prelude::*;

pub(crate) struct Totals {
    pub(crate) active_people: i64,
    pub(crate) inactive_people: i64,
    pub(crate) accounts: i64,
    pub(crate) devices: i64,
    pub(crate) blocked_devices: i64,
}

impl Tx<'_> {
    /// Searches by name, in the order of user names. Those who were deleted are included.
    pub(crate) fn search_people(&mut self, search: &str, window: Window) -> Result<Vec<Person>> {
        // SQLite's `lower` knows only ASCII. The key was lowered by us, in every script.
        let pattern = containing(search);
        let lowered = containing(&search.to_lowercase());
        let found = people::table
            .filter(lower(people::user_name).like(&pattern).escape('\\'))
            .or_filter(lower(people::display_name).like(&pattern).escape('\\'))
            .or_filter(
                people::user_key
                    .assume_not_null()
                    .like(&lowered)
                    .escape('\\'),
            )
            .order((lower(people::user_name), people::id));
        Ok(query!(self, |c| {
            found.offset(window.offset).limit(window.limit).load(c)
        })?)
    }

    pub(crate) fn group_names_of(&mut self, person: &str) -> Result<Vec<String>> {
        let theirs = group_members::table
            .filter(group_members::person.eq(person))
            .select(group_members::group);
        let names = groups::table
            .filter(groups::id.eq_any(theirs))
            .order(groups::name)
            .select(groups::name);
        Ok(query!(self, |c| names.load(c))?)
    }

    pub(crate) fn totals(&mut self) -> Result<Totals> {
        let open = managed_accounts::table.filter(managed_accounts::closed.eq(false));
        let in_use = managed_devices::table
            .filter(
                managed_devices::removed
                    .is_null()
                    .and(managed_devices::blocked.is_null()),
            )
            .filter(managed_devices::account.eq_any(open.select(managed_accounts::account)));
        let blocked = managed_devices::table.filter(managed_devices::blocked.is_not_null());
        query!(self, |c| {
            Ok(Totals {
                active_people: people::table.filter(people::active).count().get_result(c)?,
                inactive_people: people::table
                    .filter(people::active.eq(false))
                    .count()
                    .get_result(c)?,
                accounts: open.count().get_result(c)?,
                devices: in_use.count().get_result(c)?,
                blocked_devices: blocked.count().get_result(c)?,
            })
        })
    }
}

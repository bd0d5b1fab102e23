//! The directory as SCIM and single sign-on search it, and its groups.

use super::schema::{people, team_members, teams};
use super::{Person, Window, lower};
use crate::db::{Tx, query};
use crate::error::Result;
use diesel::prelude::*;
use passloom_core::protocol::Time;

#[derive(Clone, PartialEq, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = teams, treat_none_as_null = true)]
pub(crate) struct Team {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) external_id: Option<String>,
    pub(crate) created: Time,
    pub(crate) modified: Time,
}

/// Which people or groups to give.
#[derive(Clone, Copy)]
pub(crate) enum Lookup<'a> {
    Id(&'a str),
    /// In upper or lower case.
    Name(&'a str),
    ExternalId(&'a str),
    /// Oldest first.
    Page(Window),
}

impl Tx<'_> {
    /// None that were deleted.
    pub(crate) fn listed_people(&mut self, lookup: Lookup) -> Result<Vec<Person>> {
        let listed = people::table
            .filter(people::user_key.is_not_null())
            .order((people::created, people::id));
        Ok(query!(self, |c| match lookup {
            Lookup::Id(id) => listed.filter(people::id.eq(id)).load(c),
            Lookup::Name(name) => listed
                .filter(people::user_key.eq(name.to_lowercase()))
                .load(c),
            Lookup::ExternalId(id) => listed.filter(people::external_id.eq(id)).load(c),
            Lookup::Page(Window { offset, limit }) => listed.limit(limit).offset(offset).load(c),
        })?)
    }

    pub(crate) fn count_listed_people(&mut self) -> Result<i64> {
        Ok(query!(self, |c| people::table
            .filter(people::user_key.is_not_null())
            .count()
            .get_result(c))?)
    }

    pub(crate) fn person_with_subject(&mut self, subject: &str) -> Result<Option<Person>> {
        Ok(query!(self, |c| people::table
            .filter(people::subject.eq(subject))
            .first(c)
            .optional())?)
    }

    pub(crate) fn listed_teams(&mut self, lookup: Lookup) -> Result<Vec<Team>> {
        let listed = teams::table.order((teams::created, teams::id));
        Ok(query!(self, |c| match lookup {
            Lookup::Id(id) => listed.filter(teams::id.eq(id)).load(c),
            Lookup::Name(name) => listed
                .filter(lower(teams::name).eq(name.to_ascii_lowercase()))
                .load(c),
            Lookup::ExternalId(id) => listed.filter(teams::external_id.eq(id)).load(c),
            Lookup::Page(Window { offset, limit }) => listed.limit(limit).offset(offset).load(c),
        })?)
    }

    pub(crate) fn count_listed_teams(&mut self) -> Result<i64> {
        Ok(query!(self, |c| teams::table.count().get_result(c))?)
    }

    pub(crate) fn save_team(&mut self, team: &Team) -> Result<()> {
        let insert = diesel::insert_into(teams::table)
            .values(team)
            .on_conflict(teams::id);
        query!(self, |c| insert.do_update().set(team).execute(c))?;
        Ok(())
    }

    /// Once it has no members.
    pub(crate) fn remove_team(&mut self, team: &str) -> Result<()> {
        query!(self, |c| diesel::delete(teams::table.find(team)).execute(c))?;
        Ok(())
    }

    pub(crate) fn team_member_ids(&mut self, team: &str) -> Result<Vec<String>> {
        let members = team_members::table
            .filter(team_members::team.eq(team))
            .order(team_members::person);
        Ok(query!(self, |c| members
            .select(team_members::person)
            .load(c))?)
    }

    pub(crate) fn join_team(&mut self, team: &str, person: &str) -> Result<()> {
        let row = (team_members::team.eq(team), team_members::person.eq(person));
        query!(self, |c| diesel::insert_into(team_members::table)
            .values(row)
            .execute(c))?;
        Ok(())
    }

    pub(crate) fn leave_team(&mut self, team: &str, person: &str) -> Result<()> {
        query!(self, |c| diesel::delete(
            team_members::table.find((person, team))
        )
        .execute(c))?;
        Ok(())
    }

    pub(crate) fn leave_all_teams(&mut self, person: &str) -> Result<()> {
        query!(self, |c| diesel::delete(
            team_members::table.filter(team_members::person.eq(person))
        )
        .execute(c))?;
        Ok(())
    }
}

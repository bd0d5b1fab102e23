//! SCIM's groups. The policy names them, so a name is as much a grant of access as a membership is.

use super::ACTOR;
use super::problem::{Problem, Result};
use super::schema::{Kind, values};
use crate::db::{Lookup, Team};
use crate::organisation::{access, audit};
use crate::service::Context;
use passloom_core::protocol::random_bytes;
use serde_json::{Value, json};
use std::collections::BTreeSet;

pub(super) fn find(cx: &mut Context, lookup: Lookup, with_members: bool) -> Result<Vec<Value>> {
    let teams = cx.tx.listed_teams(lookup)?;
    let present = |team: Team| {
        let members = if with_members {
            cx.tx.team_member_ids(&team.id)?
        } else {
            Vec::new()
        };
        let members = members
            .iter()
            .map(|id| json!({ "value": id, "$ref": Kind::User.location(cx, id) }));
        let members = Value::from_iter(members);
        let group =
            json!({ "externalId": team.external_id, "displayName": team.name, "members": members });
        Ok(Kind::Group.present(cx, &team.id, (team.created, team.modified), group))
    };
    teams.into_iter().map(present).collect()
}

pub(super) fn save(cx: &mut Context, id: Option<&str>, given: &Value) -> Result<String> {
    let before = id.map(|id| listed(cx, id)).transpose()?;
    let team = Team {
        id: id.map_or_else(
            || data_encoding::HEXLOWER.encode(&random_bytes::<16>()),
            String::from,
        ),
        name: given["displayName"].as_str().unwrap_or_default().into(),
        external_id: given["externalId"].as_str().map(String::from),
        created: before.as_ref().map_or(cx.now, |before| before.created),
        modified: before.as_ref().map_or(cx.now, |before| before.modified),
    };
    if cx
        .tx
        .listed_teams(Lookup::Name(&team.name))?
        .iter()
        .any(|other| other.id != team.id)
    {
        return Err(Problem::Taken("displayName"));
    }
    let is_renamed = before
        .as_ref()
        .is_some_and(|before| before.name != team.name);
    match &before {
        None => audit::record(cx, ACTOR, "group_created", "", &team.name)?,
        Some(old) if is_renamed => audit::record(
            cx,
            ACTOR,
            "group_renamed",
            "",
            &format!("{} to {}", old.name, team.name),
        )?,
        Some(old) if *old != team => audit::record(cx, ACTOR, "group_changed", "", &team.name)?,
        Some(_) => {}
    }
    let members = values(&given["members"])
        .iter()
        .map(|member| member["value"].as_str().unwrap_or_default().into());
    let members: BTreeSet<String> = members.collect();
    let held = BTreeSet::from_iter(cx.tx.team_member_ids(&team.id)?);
    if before.as_ref() != Some(&team) || held != members {
        cx.tx.save_team(&Team {
            modified: cx.now,
            ..team.clone()
        })?;
    }
    members
        .difference(&held)
        .try_for_each(|person| add(cx, &team, person))?;
    held.difference(&members)
        .try_for_each(|person| remove(cx, &team, person))?;
    if is_renamed {
        for id in &members {
            cx.tx
                .person(id)?
                .map(|person| access::review(cx, &person))
                .transpose()?;
        }
    }
    Ok(team.id)
}

pub(super) fn delete(cx: &mut Context, id: &str) -> Result<()> {
    let team = listed(cx, id)?;
    audit::record(cx, ACTOR, "group_deleted", "", &team.name)?;
    cx.tx
        .team_member_ids(id)?
        .iter()
        .try_for_each(|person| remove(cx, &team, person))?;
    Ok(cx.tx.remove_team(id)?)
}

fn add(cx: &mut Context, team: &Team, id: &str) -> Result<()> {
    let person = cx.tx.person(id)?.ok_or(Problem::Value(
        "members",
        "users of this directory, each given by its id",
    ))?;
    // A list that still has someone who was deleted must not hold up the removals that come with
    // it.
    if person.user_key.is_some() {
        cx.tx.join_team(&team.id, id)?;
        audit::record(cx, ACTOR, "group_joined", &person.user_name, &team.name)?;
    }
    Ok(())
}

fn remove(cx: &mut Context, team: &Team, id: &str) -> Result<()> {
    cx.tx.leave_team(&team.id, id)?;
    let Some(person) = cx.tx.person(id)? else {
        return Ok(());
    };
    audit::record(cx, ACTOR, "group_left", &person.user_name, &team.name)?;
    Ok(access::review(cx, &person)?)
}

fn listed(cx: &mut Context, id: &str) -> Result<Team> {
    cx.tx
        .listed_teams(Lookup::Id(id))?
        .pop()
        .ok_or(Problem::NotFound)
}

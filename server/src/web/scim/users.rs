//! SCIM's users are the directory's people.

use super::error::{Result, ScimError};
use super::resource::{ACTOR, Metadata, with_metadata};
use super::schema::Kind;
use super::value::{values, without_unassigned};
use crate::db::{Lookup, Person};
use crate::service::audit_action::AuditAction;
use crate::service::organisation::directory;
use crate::service::{Context, audit};
use serde_json::{Value, json};

const EMAILS: usize = 16;
/// Among a person's stored attributes: the directory took `active` away, which counts as false.
const ACTIVE_UNASSIGNED: &str = "activeUnassigned";

pub(super) fn find(cx: &mut Context, lookup: Lookup) -> Result<Vec<Value>> {
    let people = cx.tx.listed_people(lookup)?;
    let present = |person: &Person| {
        let metadata = Metadata {
            kind: Kind::User,
            id: &person.id,
            created: person.created,
            modified: person.modified,
        };
        with_metadata(cx, user(person), metadata)
    };
    Ok(people.iter().map(present).collect())
}

fn user(person: &Person) -> Value {
    let stored: Value = serde_json::from_str(&person.attributes).unwrap_or_else(|error| {
        // The person must still be found, or the directory could not deactivate them.
        tracing::error!(%error, "a person's stored attributes are damaged");
        Value::Null
    });
    json!({
        "externalId": person.external_id,
        "userName": person.user_name,
        "name": stored["name"],
        "displayName": Some(&person.display_name).filter(|name| !name.is_empty()),
        "emails": stored["emails"],
        "active": (person.active || stored[ACTIVE_UNASSIGNED].is_null()).then_some(person.active),
    })
}

pub(super) fn save(cx: &mut Context, id: Option<&str>, given: Value) -> Result<String> {
    let text = |name: &str| given[name].as_str().map(String::from);
    let user_name = text("userName").unwrap_or_default();
    let before = match id {
        Some(id) => listed(cx, id)?,
        None => Person::new(&user_name, cx.now),
    };
    if cx
        .tx
        .person_named(&user_name)?
        .is_some_and(|other| other.id != before.id)
    {
        return Err(ScimError::Taken("userName"));
    }

    let active = match given["active"].as_bool() {
        // A new user is active unless the directory says otherwise.
        None if id.is_none() => Some(true),
        stated => stated,
    };
    let mut emails = Vec::from_iter(values(&given["emails"]).iter().take(EMAILS).cloned());
    // Only one may be primary (RFC 7643, 2.4). A refusal would hold up a deactivation.
    emails
        .iter_mut()
        .filter(|one| one["primary"] == true)
        .skip(1)
        .for_each(|one| one["primary"] = false.into());
    let stored = json!({
        "name": given["name"],
        "emails": emails,
        ACTIVE_UNASSIGNED: active.is_none().then_some(true),
    });
    let person = Person {
        user_key: Some(user_name.to_lowercase()),
        user_name,
        display_name: text("displayName").unwrap_or_default(),
        external_id: text("externalId"),
        attributes: Some(without_unassigned(stored))
            .filter(Value::is_object)
            .unwrap_or(json!({}))
            .to_string(),
        ..before.clone()
    };

    let old = user(&before);
    let new = user(&person);
    let changed = Kind::User
        .attributes()
        .iter()
        .map(|attribute| attribute.name);
    let changed = changed
        .filter(|name| *name != "active" && old[name] != new[name])
        .map(|name| match name {
            // These two decide who can sign on as this person, so the log has their values.
            "userName" | "externalId" => format!("{name} from {} to {}", old[name], new[name]),
            _ => name.into(),
        });
    let changed = changed.collect::<Vec<_>>().join(", ");
    if id.is_none() {
        let detail = person
            .external_id
            .as_ref()
            .map(|id| format!("externalId {id}"))
            .unwrap_or_default();
        audit::record(
            cx,
            ACTOR,
            AuditAction::PersonCreated,
            &person.user_name,
            &detail,
        )?;
    } else if !changed.is_empty() {
        audit::record(
            cx,
            ACTOR,
            AuditAction::PersonChanged,
            &person.user_name,
            &changed,
        )?;
    } else if person.attributes == before.attributes && active.unwrap_or(false) == before.active {
        return Ok(person.id);
    }
    directory::set_active(cx, person, active.unwrap_or(false), ACTOR)?;
    Ok(before.id)
}

/// The row stays, so that their passkeys stay revoked. Someone who comes back is a new person.
pub(super) fn delete(cx: &mut Context, id: &str) -> Result<()> {
    let person = listed(cx, id)?;
    cx.tx.leave_all_groups(id)?;
    audit::record(cx, ACTOR, AuditAction::PersonDeleted, &person.user_name, "")?;
    let remains = Person {
        user_key: None,
        external_id: None,
        subject: None,
        attributes: "{}".into(),
        ..person
    };
    Ok(directory::set_active(cx, remains, false, ACTOR)?)
}

fn listed(cx: &mut Context, id: &str) -> Result<Person> {
    cx.tx
        .listed_people(Lookup::Id(id))?
        .pop()
        .ok_or(ScimError::NotFound)
}

//! PATCH (RFC 7644, 3.5.2), with the liberties that Entra ID and Okta take.

use super::error::{Result, ScimError};
use super::path::Path;
use super::schema::{Attribute, Form, Kind, is_dropped, named};
use super::value::{member, values};
use serde_json::Value;
use std::collections::HashSet;

const OPERATIONS: usize = 1000;
/// A change to a user's `groups` that was passed over would report a removal that never happened.
const READ_ONLY: [&str; 3] = ["id", "meta", "groups"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Op {
    Add,
    Replace,
    Remove,
}

/// Gives the whole resource as it is to be.
pub(super) fn apply(kind: Kind, mut resource: Value, request: &Value) -> Result<Value> {
    let operations = member(request, "Operations")
        .as_array()
        .filter(|all| !all.is_empty());
    let operations =
        operations.ok_or_else(|| ScimError::Syntax("it has no list of Operations".into()))?;
    if operations.len() > OPERATIONS {
        return Err(ScimError::TooLarge);
    }
    for operation in operations {
        let op = match member(operation, "op")
            .as_str()
            .map(str::to_ascii_lowercase)
            .as_deref()
        {
            Some("add") => Op::Add,
            Some("replace") => Op::Replace,
            Some("remove") => Op::Remove,
            _ => return Err(ScimError::Value("op", "add, replace or remove")),
        };
        // Were it taken as null, an operation that lost its value would empty a group.
        let has_value = operation
            .as_object()
            .is_some_and(|all| all.keys().any(|key| key.eq_ignore_ascii_case("value")));
        if op != Op::Remove && !has_value {
            return Err(ScimError::Value(
                "value",
                "given, in an operation that adds or replaces",
            ));
        }
        match (member(operation, "path"), member(operation, "value")) {
            (Value::Null, _) if op == Op::Remove => return Err(ScimError::NoTarget),
            // Entra ID writes whole paths as the names here, and Okta repeats the id.
            (Value::Null, Value::Object(changes)) => {
                for (path, value) in changes
                    .iter()
                    .filter_map(|(path, value)| Some((Path::parse(path)?, value)))
                {
                    if let Some(attribute) = named(kind.attributes(), path.name) {
                        change(&mut resource[attribute.name], attribute, &path, op, value)?;
                    }
                }
            }
            (Value::Null, _) => {
                return Err(ScimError::Value(
                    "value",
                    "an object, where there is no path",
                ));
            }
            (path, value) => {
                let path = path.as_str().and_then(Path::parse).ok_or(ScimError::Path)?;
                if let Some(name) = READ_ONLY
                    .into_iter()
                    .find(|name| name.eq_ignore_ascii_case(path.name))
                {
                    return Err(ScimError::Mutability(name));
                }
                match named(kind.attributes(), path.name) {
                    Some(attribute) => {
                        change(&mut resource[attribute.name], attribute, &path, op, value)?
                    }
                    None if is_dropped(path.name) => {}
                    None => return Err(ScimError::Path),
                }
            }
        }
    }
    kind.read(&resource)
}

fn change(
    held: &mut Value,
    attribute: &Attribute,
    path: &Path,
    op: Op,
    value: &Value,
) -> Result<()> {
    let is_whole = path.only.is_empty() && path.part.is_none();
    // A filter that could select nothing would report a removal that never happened.
    let is_understood = path
        .only
        .iter()
        .all(|(part, _)| named(attribute.parts(), part).is_some());
    match (attribute.form, op) {
        (Form::Many(_), _) if is_understood => {
            let mut all = if let Value::Array(all) = held.take() {
                all
            } else {
                Vec::new()
            };
            let primary = all.iter().find(|one| one["primary"] == true).cloned();
            if is_whole {
                change_list(&mut all, attribute, op, value)?;
            } else {
                change_selected(&mut all, attribute, path, op, value)?;
            }
            if all.iter().filter(|one| one["primary"] == true).count() > 1 {
                all.iter_mut()
                    .filter(|one| primary.as_ref() == Some(&**one))
                    .for_each(|one| one["primary"] = false.into());
            }
            *held = all.into();
        }
        (Form::One(_), _) if path.only.is_empty() => {
            change_parts(held, attribute, path, op, value)?
        }
        _ if !is_whole => return Err(ScimError::Path),
        (Form::Key, _) if op == Op::Remove || value.is_null() => {
            return Err(ScimError::Mutability(attribute.name));
        }
        (_, Op::Remove) => *held = Value::Null,
        _ => *held = attribute.read(value)?,
    }
    Ok(())
}

fn change_list(all: &mut Vec<Value>, attribute: &Attribute, op: Op, value: &Value) -> Result<()> {
    let given = attribute.read(value)?;
    if op == Op::Replace || (op == Op::Remove && value.is_null()) {
        all.clear();
    }
    // Entra ID names the members to remove in a value, where the RFC would have a filter.
    if op == Op::Remove
        && !values(value)
            .iter()
            .all(|one| member(one, "value").is_string())
    {
        return Err(ScimError::Value(
            attribute.name,
            "a list that gives the `value` of each one to remove",
        ));
    }
    let touched: HashSet<_> = values(&given)
        .iter()
        .filter_map(|one| one["value"].as_str())
        .collect();
    let is_touched = |one: &Value| {
        one["value"]
            .as_str()
            .is_some_and(|value| touched.contains(value))
    };
    // Moving what is there already to the end would count as a change.
    if op == Op::Add && all.iter().filter(|one| is_touched(one)).eq(values(&given)) {
        return Ok(());
    }
    all.retain(|one| !is_touched(one));
    if op != Op::Remove {
        all.extend_from_slice(values(&given));
    }
    Ok(())
}

fn change_selected(
    all: &mut Vec<Value>,
    attribute: &Attribute,
    path: &Path,
    op: Op,
    value: &Value,
) -> Result<()> {
    if op != Op::Remove && !all.iter().any(|one| path.selects(attribute, one)) {
        // Entra ID replaces `emails[type eq "work"].value` whether or not there is such an address
        // yet.
        if op == Op::Replace && (attribute.name != "emails" || path.part.is_none()) {
            return Err(ScimError::NoMatch);
        }
        let described = Value::from_iter(path.only.iter().cloned());
        all.push(
            values(&attribute.read(&described)?)
                .first()
                .cloned()
                .unwrap_or_default(),
        );
    }
    let mut selected = all.iter_mut().filter(|one| path.selects(attribute, one));
    selected.try_for_each(|one| change_parts(one, attribute, path, op, value))
}

/// `one` is an object or null. Parts that are not named stay, and those that are not kept are
/// passed over.
fn change_parts(
    one: &mut Value,
    attribute: &Attribute,
    path: &Path,
    op: Op,
    value: &Value,
) -> Result<()> {
    let value = if op == Op::Remove {
        &Value::Null
    } else {
        value
    };
    let mut set = |name: &str, value: &Value| match named(attribute.parts(), name) {
        Some(part) => part.read(value).map(|value| one[part.name] = value),
        None => Ok(()),
    };
    match (path.part, value) {
        (Some(part), _) => set(part, value),
        (None, Value::Object(parts)) => parts.iter().try_for_each(|(part, value)| set(part, value)),
        (None, Value::Null) => {
            one.take();
            Ok(())
        }
        (None, _) => Err(ScimError::Value(attribute.name, "an object")),
    }
}

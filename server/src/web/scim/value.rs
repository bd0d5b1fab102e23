//! JSON values, as SCIM understands them.

use serde_json::{Map, Value};

/// Gives the member with this name in any case, or null if there is none.
pub(super) fn member<'a>(object: &'a Value, name: &str) -> &'a Value {
    let found = object
        .as_object()
        .into_iter()
        .flatten()
        .find(|(key, _)| key.eq_ignore_ascii_case(name));
    found.map_or(&Value::Null, |(_, value)| value)
}

/// The values of an attribute, whether it has none, one or many.
pub(super) fn values(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(all) => all,
        one => std::slice::from_ref(one),
    }
}

/// Null, an empty list and an empty object all mean that there is no value (RFC 7643, 2.5).
pub(super) fn without_unassigned(value: Value) -> Value {
    match value {
        Value::Array(all) => {
            let kept: Vec<_> = all
                .into_iter()
                .map(without_unassigned)
                .filter(|value| !value.is_null())
                .collect();
            if kept.is_empty() {
                Value::Null
            } else {
                kept.into()
            }
        }
        Value::Object(all) => {
            let all = all
                .into_iter()
                .map(|(name, value)| (name, without_unassigned(value)));
            let kept: Map<_, _> = all.filter(|(_, value)| !value.is_null()).collect();
            if kept.is_empty() {
                Value::Null
            } else {
                kept.into()
            }
        }
        other => other,
    }
}

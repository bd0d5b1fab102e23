//! SCIM 2.0 (RFC 7643 and 7644), by which the organisation's directory says who its people are.

mod discovery;
mod groups;
mod http;
mod patch;
mod path;
mod problem;
mod schema;
mod search;
mod users;

pub(crate) use http::routes;

use crate::db::{Lookup, Mode};
use crate::error::Failure;
use crate::guard::stored_hash;
use crate::organisation::audit;
use crate::service::Context;
use crate::{Error, Service};
use passloom_core::protocol::{Refusal, Secret, Time};
use problem::{Problem, Result};
use schema::{Kind, member};
use search::Search;
use serde_json::{Value, json};
use std::cell::Cell;
use zeroize::Zeroizing;

const BASE: &str = "/scim/v2";
/// Names the hash of the bearer token.
const TOKEN: &str = "scim-token";
/// Who acts, in the audit log.
const ACTOR: &str = "directory";

/// Whether a directory has ever been connected. From then on it alone says who the organisation's
/// people are.
pub(crate) fn is_connected(cx: &mut Context) -> Result<bool, Failure> {
    Ok(cx.tx.value(TOKEN)?.is_some())
}

impl Service {
    /// The bearer token for the directory. Any earlier one stops working.
    pub fn issue_scim_token(&self) -> Result<Zeroizing<String>, Error> {
        let token = Zeroizing::new(data_encoding::HEXLOWER.encode(Secret::random().expose()));
        self.transaction(Mode::Write, |cx| {
            cx.tx.set_value(TOKEN, &stored_hash(token.as_bytes()))?;
            audit::record(cx, "operator", "scim_token_issued", "", "")
        })?;
        Ok(token)
    }

    /// Answers one SCIM request with a status and a body. `target` is the path and query after
    /// `/scim/v2`.
    pub fn scim(&self, token: &str, method: &str, target: &str, body: &[u8]) -> (u16, Value) {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let path = percent_encoding::percent_decode_str(path).decode_utf8_lossy();
        let path: Vec<_> = path
            .split('/')
            .filter(|segment| !segment.is_empty())
            .collect();
        let query = url::form_urlencoded::parse(query.as_bytes())
            .into_owned()
            .collect();
        let mode = if method == "GET" || path.last() == Some(&".search") {
            Mode::Read
        } else {
            Mode::Write
        };
        self.as_directory(token, mode, |cx| route(cx, method, &path, &query, body))
            .unwrap_or_else(Problem::answer)
    }

    /// A problem undoes all that the request did. A failure of the database reaches the transaction
    /// as it is.
    fn as_directory<T>(
        &self,
        token: &str,
        mode: Mode,
        work: impl Fn(&mut Context) -> Result<T>,
    ) -> Result<T> {
        let problem = Cell::new(None);
        let outcome = self.transaction(mode, |cx| {
            problem.set(None);
            let is_known = cx
                .tx
                .value(TOKEN)?
                .is_some_and(|known| known == stored_hash(token.as_bytes()));
            match if is_known {
                work(cx)
            } else {
                Err(Problem::Unauthorised)
            } {
                Ok(answer) => Ok(answer),
                Err(Problem::Failed(failure)) => Err(failure),
                Err(found) => {
                    problem.set(Some(found));
                    Err(Refusal::Malformed.into())
                }
            }
        });
        outcome.map_err(|failure| problem.take().unwrap_or_else(|| failure.into()))
    }
}

fn route(
    cx: &mut Context,
    method: &str,
    path: &[&str],
    query: &Value,
    body: &[u8],
) -> Result<(u16, Value)> {
    // No id has a NUL, and not every database takes one in a query.
    if path.iter().any(|segment| segment.contains('\0')) {
        return Err(Problem::NotFound);
    }
    let body = || {
        // The library's own message says where, and quotes nothing.
        let value: Value =
            serde_json::from_slice(body).map_err(|error| Problem::Syntax(error.to_string()))?;
        Some(value)
            .filter(Value::is_object)
            .ok_or_else(|| Problem::Syntax("it is not an object".into()))
    };
    let kind = Kind::ALL
        .into_iter()
        .find(|kind| path.first() == Some(&kind.endpoint()));
    let shown = |cx: &mut Context, kind: Kind, id: &str| Search::read(query)?.one(cx, kind, id);
    match (kind, method, path) {
        (None, "GET", []) => Ok((200, Search::read(query)?.run(cx, &Kind::ALL)?)),
        (None, "GET", _) if member(query, "filter").is_null() => {
            Ok((200, discovery::document(cx, path)?))
        }
        (None, "GET", _) => discovery::document(cx, path).and(Err(Problem::Unfilterable)),
        (None, "POST", [".search"]) => Ok((200, Search::read(&body()?)?.run(cx, &Kind::ALL)?)),
        (None, ..) => discovery::document(cx, path).and(Err(Problem::Method)),
        (Some(kind), "GET", [_]) => Ok((200, Search::read(query)?.run(cx, &[kind])?)),
        (Some(kind), "POST", [_, ".search"]) => {
            Ok((200, Search::read(&body()?)?.run(cx, &[kind])?))
        }
        (Some(kind), "GET", [_, id]) => Ok((200, shown(cx, kind, id)?)),
        (Some(kind), "POST", [_]) => {
            let id = kind.save(cx, None, kind.read(&body()?)?)?;
            Ok((201, shown(cx, kind, &id)?))
        }
        (Some(kind), "PUT", [_, id]) => {
            let mut resource = kind.read(&body()?)?;
            // Leaving it out neither lets a person back in nor cuts them off.
            if kind == Kind::User && member(&resource, "active").is_null() {
                resource["active"] = kind.get(cx, id, false)?["active"].take();
            }
            kind.save(cx, Some(id), resource)?;
            Ok((200, shown(cx, kind, id)?))
        }
        (Some(kind), "PATCH", [_, id]) => {
            let patched = patch::apply(kind, kind.get(cx, id, true)?, &body()?)?;
            kind.save(cx, Some(id), patched)?;
            Ok((200, shown(cx, kind, id)?))
        }
        (Some(Kind::User), "DELETE", [_, id]) => users::delete(cx, id).map(|()| (204, Value::Null)),
        (Some(Kind::Group), "DELETE", [_, id]) => {
            groups::delete(cx, id).map(|()| (204, Value::Null))
        }
        (Some(_), _, [_] | [_, _]) => Err(Problem::Method),
        (Some(_), ..) => Err(Problem::NotFound),
    }
}

impl Kind {
    fn find(self, cx: &mut Context, lookup: Lookup, with_members: bool) -> Result<Vec<Value>> {
        match self {
            Self::User => users::find(cx, lookup),
            Self::Group => groups::find(cx, lookup, with_members),
        }
    }

    fn get(self, cx: &mut Context, id: &str, with_members: bool) -> Result<Value> {
        self.find(cx, Lookup::Id(id), with_members)?
            .pop()
            .ok_or(Problem::NotFound)
    }

    /// Takes what [`Self::read`] gave, and returns the id.
    fn save(self, cx: &mut Context, id: Option<&str>, resource: Value) -> Result<String> {
        match self {
            Self::User => users::save(cx, id, resource),
            Self::Group => groups::save(cx, id, &resource),
        }
    }

    fn location(self, cx: &Context, id: &str) -> String {
        location(cx, &format!("{}/{id}", self.endpoint()))
    }

    /// Adds what every resource has, and drops what is unassigned.
    fn present(
        self,
        cx: &Context,
        id: &str,
        (created, modified): (Time, Time),
        mut resource: Value,
    ) -> Value {
        let time = |time| {
            jiff::Timestamp::from_second(time)
                .unwrap_or_default()
                .to_string()
        };
        resource["schemas"] = json!([self.schema()]);
        resource["id"] = id.into();
        resource["meta"] = json!({
            "resourceType": self.name(),
            "created": time(created),
            "lastModified": time(modified),
            "location": self.location(cx, id),
        });
        schema::without_unassigned(resource)
    }
}

fn location(cx: &Context, path: &str) -> String {
    format!("{}{BASE}/{path}", cx.service.address.origin)
}

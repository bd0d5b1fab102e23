//! SCIM on the wire.

use super::error::{Result, ScimError};
use super::resource::{BASE, location};
use crate::db::Mode;
use crate::service::Service;
use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, web};
use serde_json::Value;

/// Enough to replace a group of some thirty thousand members in one request.
const BODY_BYTES: usize = 4 << 20;

pub(crate) fn routes(config: &mut web::ServiceConfig) {
    config.service(web::scope(BASE).default_service(web::to(serve)));
}

async fn serve(
    request: HttpRequest,
    payload: web::Payload,
    service: web::Data<Service>,
) -> HttpResponse {
    answer(&request, payload, service)
        .await
        .unwrap_or_else(|error| respond(error.answer(), None))
}

async fn answer(
    request: &HttpRequest,
    payload: web::Payload,
    service: web::Data<Service>,
) -> Result<HttpResponse> {
    let given = request
        .headers()
        .get(header::AUTHORIZATION)
        .and_then(|value| value.to_str().ok()?.split_once(' '));
    let (_, token) = given
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .ok_or(ScimError::Unauthorised)?;
    let token = token.trim().to_owned();
    let path = request
        .path()
        .strip_prefix(BASE)
        .ok_or(ScimError::NotFound)?;

    // The token is checked before the body is read, so that a stranger never gets the write lock.
    let check_token = {
        let service = service.clone();
        let token = token.clone();
        let endpoint = path.trim_matches('/').to_owned();
        move || service.as_directory(&token, Mode::Read, |cx| Ok(location(cx, &endpoint)))
    };
    let endpoint = web::block(check_token).await??;

    let body = payload
        .to_bytes_limited(BODY_BYTES)
        .await
        .map_err(|_| ScimError::TooLarge)?;
    let body = body.map_err(|_| ScimError::Syntax("it was cut short".into()))?;

    let method = request.method().clone();
    let target = format!("{path}?{}", request.query_string());
    let (status, body) =
        web::block(move || service.scim(&token, method.as_str(), &target, &body)).await?;
    let created = body["id"]
        .as_str()
        .filter(|_| status == 201)
        .map(|id| format!("{endpoint}/{id}"));
    Ok(respond((status, body), created))
}

fn respond((status, body): (u16, Value), created: Option<String>) -> HttpResponse {
    let mut response = HttpResponse::build(
        StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
    );
    if let Some(location) = created {
        response.insert_header((header::LOCATION, location));
    }
    if let Some(location) = body["meta"]["location"].as_str() {
        response.insert_header((header::CONTENT_LOCATION, location));
    }
    if status == 401 {
        response.insert_header((header::WWW_AUTHENTICATE, "Bearer"));
    }
    if body.is_null() {
        response.finish()
    } else {
        response
            .content_type("application/scim+json")
            .body(body.to_string())
    }
}

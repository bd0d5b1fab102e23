//! What the console sends back, in a form that can leave the thread that made it.

use crate::web::html;
use actix_web::HttpResponse;
use actix_web::body::{BodySize, MessageBody};
use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderValue};
use actix_web::web::Bytes;
use maud::Markup;
use std::fs::File;
use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};

pub(super) struct Reply {
    status: StatusCode,
    content: Content,
    cookie: Option<String>,
}

pub(super) enum Content {
    Page(Markup),
    Json(serde_json::Value),
    Redirect(String),
    Download {
        name: &'static str,
        kind: &'static str,
        file: File,
    },
}

impl Reply {
    pub(super) fn new(content: Content) -> Self {
        let status = if matches!(content, Content::Redirect(_)) {
            StatusCode::SEE_OTHER
        } else {
            StatusCode::OK
        };
        Self {
            status,
            content,
            cookie: None,
        }
    }

    pub(super) fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub(super) fn with_cookie(self, cookie: String) -> Self {
        Self {
            cookie: Some(cookie),
            ..self
        }
    }

    pub(super) fn send(self, other_cookie: Option<String>) -> HttpResponse {
        let mut response = match self.content {
            Content::Page(document) => html::respond(document),
            Content::Json(value) => HttpResponse::Ok().json(value),
            Content::Redirect(path) => HttpResponse::Ok()
                .insert_header((header::LOCATION, path))
                .finish(),
            Content::Download { name, kind, file } => HttpResponse::Ok()
                .content_type(kind)
                .insert_header((
                    header::CONTENT_DISPOSITION,
                    format!("attachment; filename=\"{name}\""),
                ))
                .body(FileBody(file)),
        };
        *response.status_mut() = self.status;
        for cookie in [self.cookie, other_cookie].into_iter().flatten() {
            match HeaderValue::try_from(cookie) {
                Ok(cookie) => response.headers_mut().append(header::SET_COOKIE, cookie),
                Err(error) => tracing::error!(%error, "cannot set the console's cookie"),
            }
        }
        response
    }
}

/// A local file, read as the browser takes it, so that a long log is never in memory.
struct FileBody(File);

impl MessageBody for FileBody {
    type Error = io::Error;

    fn size(&self) -> BodySize {
        self.0
            .metadata()
            .map_or(BodySize::Stream, |metadata| BodySize::Sized(metadata.len()))
    }

    fn poll_next(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<io::Result<Bytes>>> {
        let mut piece = Vec::new();
        let read = (&self.0).take(64 * 1024).read_to_end(&mut piece);
        Poll::Ready(match read {
            Ok(0) => None,
            Ok(_) => Some(Ok(piece.into())),
            Err(error) => Some(Err(error)),
        })
    }
}

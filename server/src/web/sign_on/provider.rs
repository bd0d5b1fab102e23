//! The organisation's OpenID Connect provider: the authorisation code flow, with PKCE.

use super::{Attempt, Stop};
use crate::settings::{invalid, read_text};
use crate::{Error, Options};
use data_encoding::BASE64URL_NOPAD;
use openidconnect::core::{
    CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreErrorResponseType,
    CoreProviderMetadata, CoreUserInfoClaims,
};
use openidconnect::{
    AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, OAuth2TokenResponse,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, RequestTokenError, Scope, SyncHttpClient,
    TokenResponse,
};
use passloom_core::protocol::organisation::read_pem;
use passloom_core::protocol::{Secret, limits, text};
use rustls::pki_types::CertificateDer;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use url::Url;

const TIMEOUT: Duration = Duration::from_secs(15);
const ANSWER_BYTES: u64 = 1 << 20;
const AT_ONCE: usize = 4;
/// So that strangers cannot have the provider asked at each visit.
const METADATA_LIFETIME: Duration = Duration::from_secs(300);

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

pub(crate) struct Provider {
    issuer: IssuerUrl,
    client_id: ClientId,
    client_secret: ClientSecret,
    https: Https,
    metadata: Mutex<Option<(Instant, CoreProviderMetadata)>>,
    turns: Arc<Semaphore>,
}

/// Whom the provider vouches for.
pub(super) struct Identity {
    pub(super) issuer: String,
    pub(super) subject: String,
    pub(super) email: Option<String>,
    pub(super) email_verified: bool,
}

impl Provider {
    pub(crate) fn from_options(given: &Options) -> Result<Option<Self>, Error> {
        let (issuer, id, secret) = match (
            &given.oidc_issuer,
            &given.oidc_client_id,
            &given.oidc_client_secret_file,
        ) {
            (None, None, None) if given.oidc_ca_file.is_none() => return Ok(None),
            (Some(issuer), Some(id), Some(secret)) => (issuer, id, secret),
            _ => {
                return Err(invalid(
                    "oidc-issuer",
                    "give it together with oidc-client-id and oidc-client-secret-file",
                ));
            }
        };
        let is_plain = |url: &Url| {
            url.scheme() == "https" && url.password().or(url.query()).or(url.fragment()).is_none()
        };
        let issuer = IssuerUrl::new(issuer.clone())
            .ok()
            .filter(|issuer| is_plain(issuer.url()));
        Ok(Some(Self {
            issuer: issuer.ok_or_else(|| {
                invalid(
                    "oidc-issuer",
                    "write https://…, exactly as the provider names itself",
                )
            })?,
            client_id: ClientId::new(id.clone()),
            client_secret: ClientSecret::new(text::without_line_end(&read_text(secret)?).into()),
            https: Https::trusting(given.oidc_ca_file.as_deref())?,
            metadata: Mutex::default(),
            turns: Semaphore::new(AT_ONCE).into(),
        }))
    }

    pub(super) async fn turn(&self) -> Result<OwnedSemaphorePermit, Stop> {
        let turn = tokio::time::timeout(TIMEOUT, self.turns.clone().acquire_owned()).await;
        turn.ok().and_then(Result::ok).ok_or(Stop::ProviderDown)
    }

    /// Where to send the visitor.
    pub(super) fn address_for(&self, attempt: &Attempt, back: &str) -> Result<Url, Stop> {
        let (state, nonce) = (
            CsrfToken::new(written(&attempt.state)),
            Nonce::new(written(&attempt.nonce)),
        );
        let verifier = PkceCodeVerifier::new(written(&attempt.verifier));
        let (address, ..) = self
            .client(back, METADATA_LIFETIME)?
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                || state,
                || nonce,
            )
            .add_scope(Scope::new("email".into()))
            .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&verifier))
            .url();
        Some(address)
            .filter(|address| address.scheme() == "https")
            .ok_or_else(|| down("its sign-on page is not HTTPS"))
    }

    pub(super) fn identify(
        &self,
        attempt: &Attempt,
        back: &str,
        code: String,
    ) -> Result<Identity, Stop> {
        let client = self.client(back, METADATA_LIFETIME)?;
        let exchange = client
            .exchange_code(AuthorizationCode::new(code))
            .map_err(down)?;
        let tokens = exchange
            .set_pkce_verifier(PkceCodeVerifier::new(written(&attempt.verifier)))
            .request(&self.https);
        let tokens = tokens.map_err(|error| match error {
            RequestTokenError::ServerResponse(answer)
                if *answer.error() == CoreErrorResponseType::InvalidGrant =>
            {
                Stop::CodeRefused
            }
            RequestTokenError::ServerResponse(answer) => {
                down(format!("it refused this client: {}", answer.error()))
            }
            RequestTokenError::Request(error) => down(error),
            // The cause might quote a token.
            _ => down("its tokens cannot be read"),
        })?;

        // With the keys of this moment, since providers rotate and withdraw them.
        let client = self.client(back, Duration::ZERO)?;
        let id_token = tokens
            .id_token()
            .ok_or_else(|| down("it sent no ID token"))?;
        let claims = id_token.claims(
            &client.id_token_verifier(),
            &Nonce::new(written(&attempt.nonce)),
        );
        let claims = claims.map_err(|error| {
            tracing::warn!(cause = causes(&error), "an ID token was refused");
            Stop::Unverified
        })?;
        // Step 5 of OpenID Connect Core 3.1.3.7, which the library leaves out.
        if claims
            .authorized_party()
            .is_some_and(|party| *party != self.client_id)
        {
            tracing::warn!(
                cause = "it was issued to another client",
                "an ID token was refused"
            );
            return Err(Stop::Unverified);
        }
        if claims.subject().is_empty() || !text::is_line(claims.subject(), limits::TEXT_CHARS + 1) {
            tracing::warn!(
                cause = "its subject is not one line of 1 to 255 characters",
                "an ID token was refused"
            );
            return Err(Stop::Unverified);
        }

        // In this flow, OpenID Connect Core 5.4 lets a provider keep the address out of the ID
        // token.
        let mut email = (claims.email().cloned(), claims.email_verified());
        if (email.0.is_none() || email.1.is_none())
            && let Ok(request) = client.user_info(
                tokens.access_token().clone(),
                Some(claims.subject().clone()),
            )
        {
            let user: CoreUserInfoClaims = request
                .request(&self.https)
                .map_err(|error| down(causes(&error)))?;
            email = (user.email().cloned(), user.email_verified());
        }
        Ok(Identity {
            issuer: self.issuer.as_str().into(),
            subject: claims.subject().as_str().into(),
            email: email
                .0
                .map(String::from)
                .filter(|email| !email.is_empty() && text::is_line(email, limits::TEXT_CHARS)),
            email_verified: email.1 == Some(true),
        })
    }

    fn client(&self, back: &str, oldest: Duration) -> Result<Client, Stop> {
        let cache = || self.metadata.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache()
            .clone()
            .filter(|(fetched, _)| fetched.elapsed() < oldest);
        let metadata = match known {
            Some((_, metadata)) => metadata,
            None => {
                let metadata = CoreProviderMetadata::discover(&self.issuer, &self.https);
                let metadata = metadata.map_err(|error| down(causes(&error)))?;
                *cache() = Some((Instant::now(), metadata.clone()));
                metadata
            }
        };
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic = methods
            .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        Ok(CoreClient::from_provider_metadata(
            metadata,
            self.client_id.clone(),
            Some(self.client_secret.clone()),
        )
        .set_auth_type(if takes_basic {
            AuthType::BasicAuth
        } else {
            AuthType::RequestBody
        })
        .set_redirect_uri(RedirectUrl::new(back.into()).map_err(|_| Stop::Broken)?))
    }
}

fn written(secret: &Secret) -> String {
    BASE64URL_NOPAD.encode(secret.expose())
}

fn down(cause: impl ToString) -> Stop {
    tracing::warn!(
        cause = text::printable(&cause.to_string()),
        "cannot use the sign-on provider"
    );
    Stop::ProviderDown
}

/// The library puts the useful part in the error's sources.
fn causes(error: &dyn std::error::Error) -> String {
    let sources = std::iter::successors(error.source(), |error| error.source());
    text::printable(&sources.fold(error.to_string(), |all, source| format!("{all}: {source}")))
}

/// HTTPS only, with no redirects, so that the client secret goes only where the provider's metadata
/// says.
struct Https(ureq::Agent);

impl Https {
    fn trusting(ca_file: Option<&Path>) -> Result<Self, Error> {
        let roots = match ca_file {
            Some(file) => {
                read_pem::<CertificateDer>(&std::fs::read(file).map_err(Error::file(file))?)
            }
            None => rustls_native_certs::load_native_certs()
                .certs
                .iter()
                .map(|root| root.to_vec())
                .collect(),
        };
        if roots.is_empty() {
            return Err(invalid(
                "oidc-ca-file",
                "no root certificate was found, so give a PEM file with the provider's",
            ));
        }
        let roots: Vec<_> = roots
            .iter()
            .map(|root| Certificate::from_der(root).to_owned())
            .collect();
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::new_with_certs(&roots))
            .unversioned_rustls_crypto_provider(Arc::new(
                rustls::crypto::aws_lc_rs::default_provider(),
            ));
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .https_only(true)
            .max_redirects(0)
            .max_idle_connections(0)
            .http_status_as_error(false)
            .timeout_global(Some(TIMEOUT));
        Ok(Self(config.build().into()))
    }
}

impl SyncHttpClient for Https {
    type Error = ureq::Error;

    fn call(&self, request: HttpRequest) -> Result<HttpResponse, Self::Error> {
        let answer = if request.body().is_empty() {
            self.0.run(request.map(drop))
        } else {
            self.0.run(request)
        };
        let (head, body) = answer?.into_parts();
        Ok(HttpResponse::from_parts(
            head,
            body.into_with_config().limit(ANSWER_BYTES).read_to_vec()?,
        ))
    }
}

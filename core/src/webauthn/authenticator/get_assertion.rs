//! authenticatorGetAssertion (§6.3.3). The caller has found the passkey and asked the user (steps 2
//! to 4, and 7).

use super::{PrfPair, Request, data};
use crate::crypto::Secret;
use crate::vault::Credential;
use crate::webauthn::error::WebAuthnError;

pub(crate) struct Asserted {
    pub(crate) authenticator_data: Vec<u8>,
    pub(crate) signature: Vec<u8>,
    pub(crate) prf: Option<PrfPair<Secret>>,
}

pub(crate) fn get_assertion(
    request: &Request,
    credential: &Credential,
    counter: u32,
) -> Result<Asserted, WebAuthnError> {
    // Steps 5 and 6, so that no fault in a look-up can make a passkey sign for another site.
    if credential.rp_id != request.rp_id.as_str() {
        return Err(WebAuthnError::no_passkey(request.rp_id.as_str()));
    }

    // Step 8.
    let prf = request.evaluate_prf(credential);

    // Steps 9 and 10. Only an imported passkey counts, and the caller keeps that count.
    let authenticator_data = data::for_assertion(request, counter);

    // Steps 11 and 12.
    let signature = request.sign(credential, &authenticator_data)?;

    // Step 13.
    Ok(Asserted {
        authenticator_data,
        signature,
        prf,
    })
}

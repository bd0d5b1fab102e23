"""Requests as Credential Manager hands them over: a caller, and options as JSON."""

import json
from hashlib import sha256

from passloom import Caller, PasskeyKind, PromptPurpose, Reply, Signal, Verification
from webauthn.helpers import bytes_to_base64url

from hosts import BROWSER, agreeing, fails
from sites import ORIGIN, RP_ID
from world import NEW_PASSWORD, PASSWORD


def test_a_browsers_own_client_data_is_what_gets_signed(phone, site):
    def ceremony(kind, options, call, judge):
        client_data = site.client_data(kind)
        response = call(Caller.BROWSER(ORIGIN, sha256(client_data).digest()), options)
        completed = json.loads(response.json)
        completed["response"]["clientDataJSON"] = bytes_to_base64url(client_data)
        return agreeing(response, judge(completed))

    def create(caller, options):
        return phone.vault.create_passkey(caller, options, PasskeyKind.DEVICE_BOUND)

    made = ceremony("create", site.creation_options(), create, site.register)
    assert ceremony("get", site.request_options(), phone.vault.sign_in, site.sign_in) == made


def test_a_caller_that_the_site_cannot_vouch_for_is_refused_before_the_user_is_asked(phone, site):
    callers = [
        (Caller.APP("org.example.shop", bytes(500)), "SecurityError"),
        (Caller.APP("not a package", bytes(500)), "SecurityError"),
        (Caller.BROWSER("android:apk-key-hash:" + bytes_to_base64url(bytes(32)), None), "NotAllowedError"),
        (Caller.BROWSER(ORIGIN, b"short"), "TypeError"),
    ]
    for caller, code in callers:
        with fails("WebAuthn", code):
            phone.vault.create_passkey(caller, site.creation_options(), PasskeyKind.SYNCED)
        for call in [phone.vault.sign_in, phone.vault.sign_in_choices]:
            with fails("WebAuthn", code):
                call(caller, site.request_options())
    assert phone.user.prompts == []


def test_the_picker_is_filled_without_a_prompt_and_its_pick_answers(phone, site):
    made = {user: phone.create(user).credential_id for user in ["ada", "bob"]}
    phone.user.prompts.clear()
    choices = phone.vault.sign_in_choices(BROWSER, site.request_options())
    assert {choice.user_name: choice.credential_id for choice in choices} == made and phone.user.prompts == []
    for place, choice in enumerate(choices):
        phone.user.reply = Reply.VERIFIED(0)
        assert (
            phone.vault.sign_in(BROWSER, site.request_options(), choice.credential_id).credential_id
            == choice.credential_id
        )
        phone.user.reply = Reply.VERIFIED(place)
        assert phone.sign_in().credential_id == choice.credential_id
    phone.user.reply = Reply.VERIFIED(2)
    with fails("WebAuthn", "NotAllowedError"):
        phone.sign_in()


def test_the_prompt_says_who_asks_for_what(phone):
    phone.create("ada")
    phone.sign_in(userVerification="required")
    create, sign_in = phone.user.prompts
    assert (create.purpose, create.rp_id, create.caller, create.user_name) == (
        PromptPurpose.CREATE,
        RP_ID,
        ORIGIN,
        "ada",
    )
    assert (sign_in.purpose, sign_in.verification) == (PromptPurpose.SIGN_IN, Verification.REQUIRED)
    assert [choice.user_name for choice in sign_in.choices] == ["ada"]


def test_uv_reports_what_the_user_did(phone):
    phone.create(kind=PasskeyKind.DEVICE_BOUND)
    phone.user.reply = Reply.PASSWORD(PASSWORD, 0)
    assert phone.sign_in().flags == "UP UV"
    phone.user.reply = Reply.CONSENTED(0)
    assert phone.sign_in().flags == "UP"
    refusals = [
        (Reply.CONSENTED(0), "WebAuthn", "NotAllowedError"),
        (Reply.DECLINED(), "WebAuthn", "NotAllowedError"),
        (Reply.PASSWORD(NEW_PASSWORD, 0), "Refused", "wrong_password"),
    ]
    for phone.user.reply, kind, code in refusals:
        with fails(kind, code):
            phone.sign_in(userVerification="required")


def test_bad_options_give_webauthns_error_names(phone):
    made = bytes_to_base64url(phone.create().credential_id)
    with fails("WebAuthn", "InvalidStateError"):
        phone.create(excludeCredentials=[{"type": "public-key", "id": made}])
    with fails("WebAuthn", "NotSupportedError"):
        phone.create(pubKeyCredParams=[{"type": "public-key", "alg": -1}])
    for options, code in [("{", "EncodingError"), ("{}", "TypeError")]:
        with fails("WebAuthn", code):
            phone.vault.sign_in(BROWSER, options)


def test_a_sites_signals_rename_and_hide_a_passkey(phone):
    def signal(kind, **members):
        phone.vault.signal(BROWSER, kind, json.dumps({"rpId": RP_ID, **members}))
        [passkey] = phone.vault.passkeys()
        return passkey.user_name, passkey.hidden

    made, user = bytes_to_base64url(phone.create().credential_id), bytes_to_base64url(b"ada")
    assert signal(Signal.CURRENT_USER_DETAILS, userId=user, name="lovelace", displayName="") == ("lovelace", False)
    assert signal(Signal.UNKNOWN_CREDENTIAL, credentialId=made) == ("lovelace", True)
    assert phone.vault.identities() == []
    assert signal(Signal.ALL_ACCEPTED_CREDENTIALS, userId=user, allAcceptedCredentialIds=[made]) == ("lovelace", False)

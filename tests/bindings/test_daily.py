"""Resting under a PIN, fresh data, deposits, and exposed passkeys."""

from datetime import timedelta

from passloom import LockSettings, Reply, VaultState

from hosts import fails
from world import PASSWORD

PIN = "480317"


def test_a_resting_vault_signs_in_by_its_pin_with_a_passkey_that_it_had_not_synced(phone, tablet):
    tablet.vault.set_pin(PASSWORD, PIN)
    tablet.vault.rest()
    assert tablet.vault.state() == VaultState.RESTING
    with fails("Locked", "locked"):
        tablet.users()
    made = phone.create()

    tablet.user.reply = Reply.PIN("000001", 0)
    with fails("Refused", "wrong_pin"):
        tablet.sign_in()
    tablet.user.reply = Reply.PIN(PIN, 0)
    assert tablet.sign_in() == (made.credential_id, "UP UV BE BS")
    assert tablet.user.prompts[-1].is_resting
    assert tablet.vault.state() == VaultState.OPEN


def test_the_apps_own_check_wakes_it_only_if_the_user_chose_that(phone):
    phone.vault.set_pin(PASSWORD, PIN)
    phone.vault.rest()
    with fails("Refused", "no_key_store_unlock"):
        phone.vault.wake_with_biometric()

    phone.vault.wake(PIN)
    settings = LockSettings(rest_after=timedelta(minutes=5), lock_after=timedelta(days=1), biometric=True)
    phone.vault.set_lock_settings(PASSWORD, settings)
    phone.vault.rest()
    phone.vault.wake_with_biometric()
    assert phone.vault.lock_settings() == settings


def test_resting_ends_a_pairing_and_without_a_pin_it_locks(phone):
    pairing = phone.vault.offer_pairing(PASSWORD)
    phone.vault.rest()
    assert phone.vault.state() == VaultState.LOCKED
    with fails("Locked", "locked"):
        pairing.link()


def test_a_second_account_that_the_sync_brings_is_asked_about(phone, tablet):
    tablet.create("ada")
    phone.create("bo")
    tablet.sign_in()
    first, second = tablet.user.prompts[-2:]
    assert (len(first.choices), first.is_follow_up) == (1, False)
    assert (len(second.choices), second.is_follow_up) == (2, True)


def test_a_locked_vault_delivers_the_passkey_that_it_made_while_the_server_was_away(phone, tablet, server):
    with server.stopped():
        made = phone.create()
        assert phone.vault.status().not_backed_up == 1
        phone.vault.lock()
        with fails("Unreachable", "unreachable"):
            phone.vault.deliver_deposits()

    assert phone.vault.deposit_status().undelivered == 1
    assert phone.vault.deliver_deposits().delivered == 1
    assert tablet.sign_in(made.credential_id).flags == "UP UV BE BS"


def test_a_mark_goes_by_retirement_dismissal_or_replacement(phone, tablet):
    old = phone.create().credential_id
    tablet_id = tablet.vault.status().device_id
    phone.vault.plan_removal(tablet_id).remove(PASSWORD)

    def exposed():
        return len(phone.vault.review().exposed)

    for retired in [True, False]:
        assert phone.vault.set_retired(tablet_id, retired, PASSWORD) is None
        assert exposed() == int(not retired)
        assert phone.vault.removed_devices()[0].counts_as_lost != retired
    for dismissed in [True, False]:
        phone.vault.set_exposure_dismissed(old, dismissed)
        assert exposed() == int(not dismissed)

    assert phone.vault.begin_replacement(old) == "https://localhost/"
    phone.create()
    assert exposed() == 0

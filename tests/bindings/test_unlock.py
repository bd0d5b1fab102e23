"""Unlocking by password and by the host's key, and locking."""

from datetime import datetime, timezone

import passloom
import pytest
from passloom import SecondFactor

from hosts import Biometric, fails, failures
from world import NEW_PASSWORD, PASSWORD


@pytest.fixture
def finger(phone):
    finger = Biometric()
    phone.vault.set_unlock_key(PASSWORD, finger)
    return finger


def test_an_empty_folder_has_nothing_to_unlock(new_app):
    vault = new_app("phone").vault
    assert not vault.exists()
    with fails("Other", "not_set_up"):
        vault.unlock(PASSWORD)


def test_a_weak_password_is_refused_before_anything_is_sent():
    passloom.check_password_strength(PASSWORD, ["ada"])
    with fails("BadInput", "weak_password"):
        passloom.check_password_strength("password123", ["ada"])


def test_a_locked_vault_answers_nothing_until_the_right_password_is_given(phone):
    made = phone.create()
    phone.vault.note_activity()
    assert phone.vault.unlocked_until() > datetime.now(timezone.utc)
    phone.vault.lock()
    assert phone.vault.exists() and phone.vault.unlocked_until() is None
    with fails("Refused", "wrong_password"):
        phone.vault.unlock(NEW_PASSWORD)
    for call in [phone.sign_in, phone.create, phone.vault.passkeys, phone.vault.identities, phone.vault.sync]:
        with fails("Locked", "locked"):
            call()
    phone.vault.unlock(PASSWORD)
    assert phone.sign_in().credential_id == made.credential_id


def test_locking_ends_a_pairing_and_a_recovery_for_good(phone):
    pairing = phone.vault.offer_pairing(PASSWORD)
    recovery = phone.vault.recover(phone.drawer.kit, SecondFactor.PASSWORD(), PASSWORD)
    phone.vault.lock()
    phone.vault.unlock(PASSWORD)
    for call in [pairing.link, pairing.admit, recovery.other_devices, lambda: recovery.finish("new", phone.drawer)]:
        with fails("Locked", "locked"):
            call()


def test_the_hosts_key_unlocks_for_a_sign_in_and_a_sync(phone, finger):
    made = phone.create()
    assert phone.restart().has_unlock_key()
    phone.vault.unlock_with_key(finger)
    assert phone.sign_in().credential_id == made.credential_id
    phone.vault.rename(made.credential_id, "Work")
    phone.vault.sync()
    assert phone.vault.status().pending == 0


def test_setting_the_hosts_key_takes_the_password(phone):
    with fails("Refused", "wrong_password"):
        phone.vault.set_unlock_key(NEW_PASSWORD, Biometric())
    assert not phone.vault.has_unlock_key()


def test_a_key_that_encrypts_nothing_is_refused(phone):
    finger = Biometric()
    finger.wrap = finger.unwrap = lambda secret: secret
    with fails("Host", "key_store"):
        phone.vault.set_unlock_key(PASSWORD, finger)
    assert not phone.vault.has_unlock_key()


def test_a_wrong_secret_from_the_hosts_key_unlocks_nothing(phone, finger):
    for wrong in [b"", bytes(32), bytes(1000)]:
        finger.unwrap = lambda _, wrong=wrong: wrong
        with fails("Refused", "no_key_store_unlock"):
            phone.restart().unlock_with_key(finger)
        assert phone.vault.unlocked_until() is None


@failures
def test_a_failing_key_unlocks_nothing_and_works_the_next_time(phone, finger, failure):
    finger.failure = failure
    with fails("Host", "key_store", failure):
        phone.restart().unlock_with_key(finger)
    assert phone.vault.unlocked_until() is None
    finger.failure = None
    phone.vault.unlock_with_key(finger)
    assert phone.users() == []


@pytest.mark.parametrize(
    "end",
    [lambda vault: vault.set_unlock_key(PASSWORD, None), lambda vault: vault.change_password(PASSWORD, NEW_PASSWORD)],
    ids=["turning it off", "a new password"],
)
def test_unlocking_by_the_hosts_key_is_ended_by(phone, finger, end):
    end(phone.vault)
    assert not phone.restart().has_unlock_key()
    with fails("Refused", "no_key_store_unlock"):
        phone.vault.unlock_with_key(finger)


def test_a_password_that_was_changed_elsewhere_is_adopted_and_ends_the_hosts_key(phone, tablet, finger):
    tablet.vault.change_password(PASSWORD, NEW_PASSWORD)
    phone.restart().unlock_with_key(finger)
    with fails("Refused", "password_changed"):
        phone.vault.sync()
    phone.vault.adopt_password(NEW_PASSWORD)
    assert not phone.restart().has_unlock_key()
    phone.vault.unlock(NEW_PASSWORD)
    phone.vault.sync()
    assert phone.vault.status().fingerprint == tablet.vault.status().fingerprint

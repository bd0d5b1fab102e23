"""What a Python app supplies to its vault, and the short forms that the tests use."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from passloom import (
    Caller,
    DeviceKey,
    DeviceKeyStore,
    HostError,
    Job,
    KitKeeper,
    PasskeyKind,
    PassloomError,
    ProgressListener,
    Reply,
    UnlockKey,
    User,
    Vault,
)

from sites import ORIGIN, flag_names
from world import PASSWORD, PATIENCE

BROWSER = Caller.BROWSER(ORIGIN, None)
REASON, SECRET = "the screen is off", "hunter2"
failures = pytest.mark.parametrize(
    "failure", [HostError.Refused(REASON), RuntimeError(SECRET)], ids=["refusing", "throwing"]
)


@contextmanager
def fails(kind, code, failure=None):
    """A callback's refusal must show its reason, and any other exception's text must be dropped."""
    with pytest.raises(getattr(PassloomError, kind)) as raised:
        yield
    assert raised.value.code == code, raised.value.text
    assert SECRET not in repr(raised.value)
    assert (REASON in raised.value.text) == isinstance(failure, HostError.Refused)


@contextmanager
def meanwhile(call, *arguments, **named):
    """Makes a long call on another thread, and gives its future and its job."""
    job = Job()
    with ThreadPoolExecutor(1) as thread:
        try:
            yield thread.submit(call, *arguments, **named, job=job), job
        finally:
            job.cancel()


class Fallible:
    failure = None

    def called(self):
        if self.failure:
            raise self.failure


class Person(Fallible, User):
    def __init__(self):
        self.reply, self.prompts = Reply.VERIFIED(0), []

    def ask(self, prompt):
        self.called()
        self.prompts.append(prompt)
        return self.reply


class Enclave(Fallible, DeviceKeyStore):
    """Gives its public keys as Apple's does."""

    def __init__(self):
        self.keys = {}

    def generate(self):
        self.called()
        handle, key = os.urandom(8), ec.generate_private_key(ec.SECP256R1())
        self.keys[handle] = key
        point = key.public_key().public_bytes(serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint)
        return DeviceKey(handle=handle, public_key=point)

    def sign(self, handle, message):
        self.called()
        return self.keys[handle].sign(message, ec.ECDSA(hashes.SHA256()))


class Biometric(Fallible, UnlockKey):
    def __init__(self):
        self.key = AESGCM(os.urandom(32))

    def wrap(self, secret):
        self.called()
        nonce = os.urandom(12)
        return nonce + self.key.encrypt(nonce, secret, None)

    def unwrap(self, wrapped):
        self.called()
        return self.key.decrypt(wrapped[:12], wrapped[12:], None)


class Drawer(Fallible, KitKeeper):
    kit = None

    def keep(self, kit):
        self.called()
        self.kit = kit


class Bar(Fallible, ProgressListener):
    def __init__(self):
        self.reports = []

    def on_progress(self, progress):
        self.called()
        self.reports.append(progress)


class App:
    """A vault with its callbacks, whose answers go to the site."""

    def __init__(self, home, site, **options):
        self.home, self.site, self.options = home, site, options
        self.user, self.drawer = Person(), Drawer()
        self.restart()

    def restart(self, **options):
        self.vault = Vault(str(self.home), self.user, **self.options, **options)
        return self.vault

    def sign_up(self, server, account="ada"):
        self.vault.sign_up(server.invite(), account, self.home.name, PASSWORD, self.drawer)
        return self

    def admit(self, other):
        pairing = self.vault.offer_pairing(PASSWORD)
        with meanwhile(other.vault.join, pairing.link(), other.home.name, PASSWORD) as (joined, _):
            with meanwhile(pairing.await_device) as (asked, _):
                assert asked.result(PATIENCE) == other.home.name
            pairing.admit()
            joined.result(PATIENCE)
        return other

    def create(self, user="ada", kind=PasskeyKind.SYNCED, **members):
        self.response = self.vault.create_passkey(BROWSER, self.site.creation_options(user, **members), kind)
        return agreeing(self.response, self.site.register(json.loads(self.response.json)))

    def sign_in(self, *allowed, **members):
        self.response = self.vault.sign_in(BROWSER, self.site.request_options(*allowed, **members))
        return agreeing(self.response, self.site.sign_in(json.loads(self.response.json)))

    def users(self, **filters):
        return sorted(passkey.user_name for passkey in self.vault.passkeys(**filters))


def agreeing(response, verdict):
    """The typed fields must say what the site read from the signed bytes."""
    flags = response.flags
    typed = flag_names(flags.user_present, flags.user_verified, flags.backup_eligible, flags.backup_state)
    assert (response.credential_id, typed) == verdict
    return verdict

"""The wheel, and a Python app that admits a command-line device."""

import importlib.metadata
import os
import sysconfig
from pathlib import Path

import passloom
from passloom import PasskeyKind

from hosts import Enclave, fails, failures, meanwhile
from world import PASSWORD, PATIENCE, output, running

VENV = Path(os.environ["BINDINGS_VENV"])


def test_the_wheel_works_alone_in_a_fresh_environment(tmp_path):
    program = "import passloom as p; print(p.Vault('home', p.User()).exists(), p.__file__)"
    exists, file = output(VENV / "bin/python", "-I", "-c", program, cwd=tmp_path).split()
    assert (exists, file) == ("False", passloom.__file__)
    assert Path(file).is_relative_to(VENV)


def test_the_wheel_names_its_platform_and_carries_types_and_licences():
    wheel = importlib.metadata.distribution("passloom")
    assert {"py.typed", "LICENSE-MIT", "LICENSE-APACHE"} <= {file.name for file in wheel.files}
    assert f"Tag: py3-none-{sysconfig.get_platform().partition('-')[0]}_" in wheel.read_text("WHEEL")


def test_it_admits_the_command_line_which_signs_in_with_its_passkey(new_app, server, laptop, site):
    phone = new_app("phone", key_store=Enclave()).sign_up(server)
    pairing = phone.vault.offer_pairing(PASSWORD)
    with running(*laptop.command, "join", pairing.link(), "--device", "laptop") as joining:
        with meanwhile(pairing.await_device) as (asked, _):
            assert asked.result(PATIENCE) == "laptop"
        admitted = pairing.admit()
        assert joining.wait(PATIENCE) == 0
    made = phone.create(kind=PasskeyKind.UPLOADED_OR_FAIL)
    laptop("sync")
    assert laptop.sign_in(site, made.credential_id) == (made.credential_id, "UP UV BE BS")
    status = laptop("status")
    assert (status["device_id"], status["fingerprint"]) == (admitted, phone.vault.status().fingerprint)


def test_bs_is_set_once_the_server_has_the_passkey(phone, server):
    with server.stopped():
        made = phone.create()
        assert phone.response.upload_problem.code == "unreachable"
        assert made.flags == phone.sign_in().flags == "UP UV BE"
        assert [passkey.credential_id for passkey in phone.vault.review().not_backed_up] == [made.credential_id]
    assert phone.vault.sync().pushed == 1
    assert phone.sign_in().flags == "UP UV BE BS"


def test_an_offline_vault_makes_passkeys_and_does_not_sync(phone):
    phone.restart(offline=True).unlock(PASSWORD)
    assert phone.create().flags == "UP UV BE"
    with fails("Unreachable", "offline"):
        phone.vault.sync()


def test_a_device_bound_passkey_never_has_be(phone):
    made = phone.create(kind=PasskeyKind.DEVICE_BOUND)
    assert phone.vault.sync().pushed == 0
    assert made.flags == phone.sign_in().flags == "UP UV"


@failures
def test_a_failing_prompt_gives_a_typed_error_and_makes_nothing(phone, failure):
    phone.user.failure = failure
    with fails("Host", "callback", failure):
        phone.create()
    assert phone.users() == []


def test_a_prompt_that_returns_nonsense_gives_a_typed_error(phone):
    phone.user.reply = "yes"
    with fails("Host", "callback"):
        phone.create()


@failures
def test_a_sign_up_can_be_repeated_after_each_callback_has_failed(new_app, server, failure):
    enclave = Enclave()
    phone = new_app("phone", key_store=enclave)
    for callback, code in [(enclave, "key_store"), (phone.drawer, "callback")]:
        callback.failure = failure
        with fails("Host", code, failure):
            phone.sign_up(server)
        callback.failure = None
    phone.sign_up(server).vault.check_kit(phone.drawer.kit)
    assert phone.vault.status().account == "ada"


def test_a_key_store_that_signs_with_another_key_is_reported_as_the_hosts_fault(new_app, server):
    enclave = Enclave()
    phone = new_app("phone", key_store=enclave).sign_up(server)
    other = enclave.keys[enclave.generate().handle]
    enclave.keys = dict.fromkeys(enclave.keys, other)
    phone.restart().unlock(PASSWORD)
    with fails("Host", "key_store"):
        phone.vault.sync()

"""Cancelling, progress, and several threads and processes at once."""

import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from passloom import Job, PasskeyKind, Reply

from hosts import App, Bar, fails, failures, meanwhile
from sites import Site
from world import PASSWORD, PATIENCE, running


def cancel(future, job):
    # Lets it get as far as the network. Cancelling must work at any point before that too.
    assert not wait([future], timeout=0.5).done
    job.cancel()
    with fails("Cancelled", "cancelled"):
        future.result(PATIENCE)


def test_a_watch_can_be_cancelled_and_the_next_one_sees_a_change(phone, tablet):
    tablet.vault.sync()
    phone.vault.sync()
    with meanwhile(phone.vault.watch) as watching:
        cancel(*watching)
    tablet.create(kind=PasskeyKind.UPLOADED_OR_FAIL)
    assert phone.vault.watch().pulled == 1


def test_waiting_for_a_device_can_be_cancelled_and_the_link_still_works(phone, new_app):
    pairing = phone.vault.offer_pairing(PASSWORD)
    with meanwhile(pairing.await_device) as waiting:
        cancel(*waiting)
    with meanwhile(new_app("tablet").vault.join, pairing.link(), "tablet", PASSWORD) as (joined, _):
        assert pairing.await_device() == "tablet"
        pairing.admit()
        joined.result(PATIENCE)


def test_a_join_can_be_cancelled_and_started_again(phone, new_app):
    pairing, tablet = phone.vault.offer_pairing(PASSWORD), new_app("tablet")
    with meanwhile(tablet.vault.join, pairing.link(), "tablet", PASSWORD) as joining:
        pairing.await_device()
        cancel(*joining)
    assert tablet.vault.unlocked_until() is None
    pairing.decline()
    assert [device.name for device in phone.admit(tablet).vault.devices()] == ["phone", "tablet"]


def test_a_sync_reports_its_progress(phone, tablet):
    for user in ["ada", "bob", "cy"]:
        phone.create(user, PasskeyKind.UPLOADED_OR_FAIL)
    bar = Bar()
    assert tablet.vault.sync(Job(bar)).pulled == 3
    assert (bar.reports[-1].stage, bar.reports[-1].done) == ("Syncing", 3)


@failures
def test_a_failing_listener_ends_the_call_and_loses_nothing(phone, tablet, server, failure):
    tablet.create("ada", PasskeyKind.UPLOADED_OR_FAIL)
    with server.stopped():
        phone.create("bob")
    bar = Bar()
    bar.failure = failure
    with fails("Host", "callback", failure):
        phone.vault.sync(Job(bar))
    phone.vault.sync()
    assert (phone.users(), phone.vault.status().pending) == (["ada", "bob"], 0)


def test_a_prompt_may_call_the_vault(phone):
    phone.create("ada")
    seen = []
    phone.user.ask = lambda _: seen.append(phone.users()) or Reply.VERIFIED(0)
    phone.create("bob")
    assert (seen, phone.users()) == ([["ada"]], ["ada", "bob"])


def busy(app, name):
    for number in range(3):
        made = app.create(f"{name} {number}").credential_id
        assert app.sign_in(made).credential_id == made
        app.vault.rename(made, "busy")
        app.vault.sync()


def test_many_threads_share_one_vault(phone, tablet):
    def work(number):
        app = App(phone.home, Site())
        app.vault = phone.vault
        busy(app, f"thread {number}")

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(work, range(8)))
    tablet.vault.sync()
    assert len(tablet.users(search="busy")) == 24


def test_two_processes_share_one_home(phone, tablet):
    with running(sys.executable, Path(__file__), phone.home) as extension:
        assert extension.stdout.readline() == "unlocked\n"
        busy(phone, "app")
        assert extension.wait(PATIENCE) == 0
    tablet.vault.sync()
    assert phone.users() == tablet.users(search="busy") and len(phone.users()) == 6


if __name__ == "__main__":
    extension = App(Path(sys.argv[1]), Site())
    extension.vault.unlock(PASSWORD)
    print("unlocked", flush=True)
    busy(extension, "extension")

"""One story, told to an app in each language. The app holds its device key, and joins a command-line device."""

import json
import os
import shutil
from pathlib import Path

import pytest
from passloom import HostError, PassloomError

from hosts import REASON, fails
from sites import ORIGIN, flag_names
from world import PASSWORD, output, running

HERE = Path(__file__).parent
BINDINGS = Path(os.environ["BINDINGS_OUT"])
KOTLIN = HERE.parent.parent / "node_modules/kotlin-compiler"
JNA = os.environ.get("JNA_JAR", "/usr/share/java/jna.jar")
MOODS = pytest.mark.parametrize(("mood", "failure"), [("refusing", HostError.Refused(REASON)), ("throwing", None)])


def kotlin(out):
    sources = [BINDINGS / "kotlin/passloom/passloom.kt", HERE / "kotlin/App.kt"]
    # These runs are too short for the optimising compiler to pay off.
    jvm = ["-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    kotlinc = ["bash", KOTLIN / "bin/kotlinc", *(f"-J{option}" for option in jvm)]
    output(*kotlinc, "-Werror", "-classpath", JNA, "-d", out, *sources)
    classes = f"{out}:{JNA}:{KOTLIN}/lib/kotlin-stdlib.jar"
    return ["java", *jvm, f"-Djna.library.path={BINDINGS}/lib", "-classpath", classes, "AppKt"]


def swift(out):
    if not shutil.which("swiftc"):
        pytest.skip("there is no swiftc")
    sources = [BINDINGS / "swift/Passloom.swift", HERE / "swift/main.swift"]
    module = ["-Xcc", f"-fmodule-map-file={BINDINGS}/swift/PassloomFFI.modulemap"]
    library = ["-L", BINDINGS / "lib", "-lpassloom_ffi", "-Xlinker", "-rpath", "-Xlinker", BINDINGS / "lib"]
    output("swiftc", "-warnings-as-errors", *module, *library, *sources, "-o", out / "app")
    return [out / "app"]


@pytest.fixture(scope="module", params=[kotlin, swift])
def program(request, tmp_path_factory):
    return request.param(tmp_path_factory.mktemp("compiled"))


class ForeignApp:
    def __init__(self, process, site):
        self.process, self.site = process, site

    def __call__(self, *words):
        print(*words, sep="\t", file=self.process.stdin, flush=True)
        outcome, *answer = self.process.stdout.readline().rstrip("\n").split("\t")
        if outcome == "error" and answer[0] != "unexpected":
            raise getattr(PassloomError, answer[0])(*answer[1:])
        assert outcome == "ok", answer
        return answer

    def create(self, kind="synced"):
        return self.judged(self.site.register, *self("create", ORIGIN, self.site.creation_options(), kind))

    def sign_in(self, credential_id):
        return self.judged(self.site.sign_in, *self("sign-in", ORIGIN, self.site.request_options(credential_id)))

    def judged(self, judge, response, *typed):
        verdict = judge(json.loads(response))
        assert flag_names(*map(json.loads, typed)) == verdict.flags
        return verdict


@pytest.fixture
def app(program, tmp_path, server, laptop, site):
    laptop.sign_up(server)
    with running(*program, tmp_path / "phone") as process:
        app = ForeignApp(process, site)
        with laptop.offering_pairing() as link:
            app("join", link, "phone", PASSWORD)
        yield app


def test_it_joins_with_its_own_key_and_signs_in_with_the_command_lines_passkey(app, laptop, site):
    assert int(*app("signatures")) > 0
    assert [device["name"] for device in laptop("device", "list")] == ["laptop", "phone"]
    made = laptop.create(site)
    laptop("sync")
    app("sync")
    assert app.sign_in(made.credential_id) == (made.credential_id, "UP UV BE BS")
    with fails("Cancelled", "cancelled"):
        app("cancelled-watch")


def test_bs_is_set_once_the_server_has_the_passkey_and_be_never_for_a_device_bound_one(app, server, laptop, site):
    with server.stopped():
        made = app.create()
        assert made.flags == app.sign_in(made.credential_id).flags == "UP UV BE"
    assert app("sync") == ["1"]
    assert app.sign_in(made.credential_id).flags == "UP UV BE BS"

    bound = app.create("device-bound")
    assert app("sync") == ["0"]
    assert bound.flags == app.sign_in(bound.credential_id).flags == "UP UV"
    assert laptop("sync")["pulled"] == 1
    assert laptop.sign_in(site, made.credential_id).flags == "UP UV BE BS"


def test_a_user_who_declines_gives_the_sites_error(app):
    app("user", "declining")
    with fails("WebAuthn", "NotAllowedError"):
        app.create()


@MOODS
def test_a_failing_callback_gives_a_typed_error_and_the_next_call_works(app, mood, failure):
    app("user", mood)
    with fails("Host", "callback", failure):
        app.create()
    app("user", "willing")

    app("restart")
    with fails("Locked", "locked"):
        app("sync")
    app("unlock", PASSWORD)
    app("keys", mood)
    with fails("Host", "key_store", failure):
        app("sync")
    app("keys", "willing")
    made = app.create()
    app("sync")
    assert app.sign_in(made.credential_id).flags == "UP UV BE BS"

"""A server and devices on loopback, each run from the programs of a build that the test names."""

import json
import os
import socket
import subprocess
import time
from contextlib import contextmanager

PASSWORD = "walnut-harbour-violet-tractor"
NEW_PASSWORD = "meadow-lantern-copper-giraffe"
# This only keeps a broken test from hanging.
TIMEOUT_SECONDS = 120
# A developer's own settings must not reach the programs, and no program may open a window.
ENVIRONMENT = {"PATH": os.environ["PATH"], "TZ": "UTC", "COLUMNS": "400"}
ENVIRONMENT |= {"DBUS_SESSION_BUS_ADDRESS": "disabled:", "DBUS_SYSTEM_BUS_ADDRESS": "disabled:"}


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def run(*command, input="", environment=None):
    return subprocess.run(
        command,
        input=input,
        capture_output=True,
        text=True,
        env=ENVIRONMENT | (environment or {}),
        timeout=TIMEOUT_SECONDS,
    )


def output(*command):
    done = run(*command)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wait_until(holds, what):
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not holds():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)


class Server:
    def __init__(self, programs, data, *options):
        self.programs = programs
        self.data = data
        self.options = options
        self.address = free_address()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        log = self.data.with_suffix(".log")
        command = [self.programs / "passloom-server", "--data", self.data, "--listen", self.address, *self.options]
        with log.open("w") as file:
            self.process = subprocess.Popen(command, stdout=file, stderr=file, env=ENVIRONMENT)

        wait_until(lambda: "is serving" in log.read_text() or self.process.poll() is not None, "the server starts")
        assert self.process.poll() is None, log.read_text()

    def stop(self):
        self.process.kill()
        self.process.wait()

    def __call__(self, *arguments):
        """Runs an operator's command."""
        return output(self.programs / "passloom-server", *arguments, "--data", self.data).strip()


class Device:
    """`listener`, if there is one, is told of each command's arguments, exit code and JSON values."""

    def __init__(self, programs, home, listener=None):
        self.programs = programs
        self.home = home
        self.listener = listener
        self.kit = home.with_suffix(".kit")
        self.use_password(PASSWORD)

    def file(self, suffix, text):
        path = self.home.with_suffix(f".{suffix}")
        path.write_text(text)
        return path

    def use_password(self, password):
        self.password_file = self.file("password", password)

    def command(self, *arguments):
        common = ["--home", self.home, "--password-file", self.password_file, "--json", "--yes"]
        return [self.programs / "passloom", *common, *arguments]

    def attempt(self, *arguments, input=""):
        """Gives the exit code and the JSON values."""
        # `browser install` writes under the user's own folders.
        done = run(*self.command(*arguments), input=input, environment={"HOME": str(self.home.parent)})
        values = [json.loads(line) for line in done.stdout.splitlines()]
        assert values, done.stderr
        self.report(arguments, done.returncode, values)
        return done.returncode, values

    def __call__(self, *arguments, input=""):
        exit_code, values = self.attempt(*arguments, input=input)
        assert exit_code == 0, values
        return values[-1]

    def refusal(self, *arguments):
        """Gives the exit code and the error's code."""
        exit_code, values = self.attempt(*arguments)
        return exit_code, values[-1]["error"]["code"]

    def report(self, arguments, exit_code, values):
        if self.listener:
            self.listener(arguments, exit_code, values)

    @contextmanager
    def running(self, *arguments):
        command = self.command(*arguments)
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as child:
            try:
                yield child
            finally:
                child.kill()

    @contextmanager
    def offering(self, *arguments):
        """Runs `device add` or `share`, gives its link, and expects it to finish."""
        with self.running(*arguments) as child:
            offer = json.loads(child.stdout.readline())
            yield offer["link"]
            rest = [json.loads(line) for line in child.stdout]
            assert child.wait(TIMEOUT_SECONDS) == 0, rest
            self.report(arguments, 0, [offer, *rest])

    def sign_up(self, link, account="ada"):
        joined = self("signup", link, "--account", account, "--device", self.home.name, "--kit", self.kit)
        self.id = joined["device_id"]
        return self

    def admit(self, new):
        with self.offering("device", "add") as link:
            new.id = new("join", link, "--device", new.home.name)["device_id"]
        return new

    def passkeys(self, *options):
        return {passkey["credential_id"]: passkey for passkey in self("list", *options)}

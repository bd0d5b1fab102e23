"""Measures what a sign-in after key-store unlock adds to the peak resident memory of a process, on Linux.

    tests/bindings/run target/release tests/bindings/memory.py

Imports are made late, so that the measured process loads nothing but Passloom.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PASSKEYS = 10_000
RP_ID = "localhost"


def main() -> None:
    import passloom

    from hosts import App
    from sites import cxf
    from world import PASSWORD, Server

    with tempfile.TemporaryDirectory() as scratch:
        home, file = Path(scratch, "home"), Path(scratch, "passkeys.json")
        file.write_text(cxf([RP_ID] + [f"site{number}.example.org" for number in range(1, PASSKEYS)]))
        with Server(Path(scratch, "server")) as server:
            vault = App(home, None).sign_up(server).vault
            report = vault.import_file(str(file), passloom.ImportOptions())
            assert (report.imported, report.upload_problem) == (PASSKEYS, None), report
            vault.set_unlock_key(PASSWORD, host())
            vault.lock()
        subprocess.run([sys.executable, __file__, home], check=True)


def measure(home: str) -> None:
    before_loading = mebibytes("VmRSS")
    import passloom

    after_loading = mebibytes("VmRSS")
    vault = passloom.Vault(home, host())
    vault.unlock_with_key(host())
    required = passloom.Verification.REQUIRED
    answer = vault.sign_in_for_system(
        passloom.SystemRequest(rp_id=RP_ID, client_data_hash=bytes(32), verification=required)
    )
    peak = mebibytes("VmHWM")
    assert answer.signature and answer.flags.backup_state

    print(f"A sign-in after key-store unlock, at {PASSKEYS:,} passkeys, peaks at")
    print(f"{peak - before_loading:6.1f} MiB above the process before it loaded the library")
    print(f"{peak - after_loading:6.1f} MiB above the process after it loaded the library")


def host() -> Any:
    import passloom

    class Host(passloom.User, passloom.UnlockKey):
        """A real key store does its work in another process, so this one does next to none."""

        def ask(self, prompt: Any) -> Any:
            return passloom.Reply.VERIFIED(0)

        def wrap(self, secret: bytes) -> bytes:
            return bytes(byte ^ 0xFF for byte in secret)

        def unwrap(self, wrapped: bytes) -> bytes:
            return self.wrap(wrapped)

    return Host()


def mebibytes(field: str) -> float:
    fields = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(fields[field].split()[0]) / 1024


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    else:
        main()

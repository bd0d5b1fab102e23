"""Packs the generated module and its library as a wheel. Nothing is compiled, so it needs no build backend."""

import argparse
import base64
import hashlib
import platform
import re
import sys
import sysconfig
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("version")
    for name in ["module", "library", "out"]:
        parser.add_argument(name, type=Path)
    given = parser.parse_args()

    # The module calls the library through ctypes, so any Python 3 on this platform will do.
    tag, info = f"py3-none-{platform_tag()}", f"passloom-{given.version}.dist-info"
    files = {
        "passloom/__init__.py": given.module.read_bytes(),
        "passloom/py.typed": b"",
        f"passloom/{given.library.name}": given.library.read_bytes(),
        **{f"{info}/licenses/{name}": (HERE.parent.parent / name).read_bytes() for name in LICENCES},
        f"{info}/METADATA": metadata(given.version).encode(),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: passloom\nRoot-Is-Purelib: false\nTag: {tag}\n".encode(),
    }
    records = [f"{name},sha256={digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*records, f"{info}/RECORD,,\n"]).encode()

    with zipfile.ZipFile(given.out / f"passloom-{given.version}-{tag}.whl", "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=1)


def platform_tag() -> str:
    # A universal Python's own tag would claim both processors.
    if sys.platform == "darwin":
        return f"macosx_11_0_{platform.machine()}"
    return re.sub(r"[-.]", "_", sysconfig.get_platform())


def metadata(version: str) -> str:
    fields = [
        "Metadata-Version: 2.4",
        "Name: passloom",
        f"Version: {version}",
        "Summary: A passkey vault that syncs through a server that it does not have to trust",
        "Requires-Python: >=3.10",
        "License-Expression: MIT OR Apache-2.0",
        *(f"License-File: {name}" for name in LICENCES),
    ]
    return "".join(f"{field}\n" for field in fields)


def digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    main()

"""Every stable code. Each comes from a table: a method named `code` that holds it as a string."""

import re

PACKAGES = ["core", "desktop-client", "mobile-ffi", "relying-party", "server"]

# The functions that give a code, or the name that WebAuthn has for an error.
TABLE = re.compile(
    r"^(?P<indent> *)(?:pub(?:\(\w+\))? )?(?:const )?fn (?:code|name)\(&?self\) -> &(?:'static )?str \{\n"
    r"(?P<body>.*?)^(?P=indent)\}",
    re.MULTILINE | re.DOTALL,
)
IMPL = re.compile(r"^ *impl(?:<.*?>)? (\w+)", re.MULTILINE)
ARM = re.compile(r'(?P<pattern>[^"]*?)=>\s*\{?\s*"(?P<code>\w+)"')


def lines(checkout, public_types):
    found = set()
    for package in PACKAGES:
        for path in (checkout / package / "src").rglob("*.rs"):
            found |= {f"{package}: {line}" for line in read_tables(path.read_text(), public_types)}
    return found


def read_tables(source, public_types):
    """A public variant must keep its own code. A private one may be renamed, so only its code is listed."""
    source = re.sub(r"^ *//.*\n", "", source, flags=re.MULTILINE)
    for table in TABLE.finditer(source):
        owner = IMPL.findall(source, endpos=table.start())[-1]
        for arm in ARM.finditer(table["body"]):
            yield arm["code"]
            if owner in public_types:
                pattern = arm["pattern"].rsplit("=>", 1)[-1]
                for variant in re.findall(rf"(?:Self|{owner})::(\w+)", pattern):
                    yield f"{arm['code']} is {owner}::{variant}"

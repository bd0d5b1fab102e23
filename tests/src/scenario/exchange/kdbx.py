"""Writes a KeePass database with pykeepass. Its one argument is JSON that says what goes in it."""

import json
import os
import sys

from construct import Container
from pykeepass import PyKeePass
from pykeepass.pykeepass import BLANK_DATABASE_LOCATION, BLANK_DATABASE_PASSWORD

order = json.loads(sys.argv[1])
database = PyKeePass(BLANK_DATABASE_LOCATION, BLANK_DATABASE_PASSWORD)
database.password, database.keyfile = order["password"], order["key_file"]
header = database.kdbx.header.value
costs = header.dynamic_header.kdf_parameters.data.dict
costs["I"].value, costs["M"].value = 1, 1 << 16

if order["version"] == 3:
    header.major_version, header.minor_version = 3, 1
    kept = {name: header.dynamic_header[name].data for name in ["cipher_id", "compression_flags"]}
    random = {
        name: os.urandom(32) for name in ["master_seed", "transform_seed", "protected_stream_key", "stream_start_bytes"]
    }
    rest = {
        "transform_rounds": 10,
        "encryption_iv": os.urandom(16),
        "protected_stream_id": "salsa20",
        "end": b"\r\n\r\n",
    }
    header.dynamic_header = Container(
        {name: Container(id=name, data=data) for name, data in (kept | random | rest).items()}
    )
    database.kdbx.body = Container(payload=Container(xml=database.tree))

group = database.add_group(database.root_group, "Passkeys")
for wanted in order["entries"]:
    entry = database.add_entry(group, wanted.pop("title"), "", "", force_creation=True)
    in_bin = wanted.pop("in_bin", False)
    entry.icon = wanted.pop("icon", "0")
    for name, value in wanted.items():
        entry.set_custom_property(name, value, protect="PEM" in name)
    if in_bin:
        database.trash_entry(entry)
if order["version"] == 3:
    # pykeepass writes an offset and a fraction, where KeePass and KeePassXC write whole seconds in UTC.
    for time in database.tree.xpath("//Times/*[contains(text(), '+00:00')]"):
        time.text = time.text[:19] + "Z"
database.save(order["path"])

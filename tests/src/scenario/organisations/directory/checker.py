"""Runs scim2-tester against the address that is given, and prints each check's outcome, title and reason as JSON."""

import json
import os
import ssl
import sys

from httpx2 import Client
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_tester import check_server

base_url, certificate = sys.argv[1:]
headers = {"Authorization": f"Bearer {os.environ['SCIM_TOKEN']}"}
trust = ssl.create_default_context(cafile=certificate)
with Client(base_url=base_url, headers=headers, verify=trust, trust_env=False, timeout=120) as client:
    results = check_server(SyncSCIMClient(client), seed=1)
print(json.dumps([[result.status.outcome.name, result.title, str(result.reason)] for result in results]))

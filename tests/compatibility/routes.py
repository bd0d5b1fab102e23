"""The routes that a running server answers, and the metrics that it reports."""

import json
import re
import ssl
import urllib.error
import urllib.request

from programs import TIMEOUT_SECONDS, Server, free_address

# The OpenAPI description has the rest. Links, directories and identity providers name these.
OTHER_PATHS = [
    "/",
    "/console",
    "/console/enrol",
    "/openapi.json",
    "/scim/v2/Groups",
    "/scim/v2/ResourceTypes",
    "/scim/v2/Schemas",
    "/scim/v2/ServiceProviderConfig",
    "/scim/v2/Users",
    "/sso",
    "/sso/callback",
]


def fetch(url, method="GET", token=None):
    """The server's certificate is self-made, and is not what is being tested."""
    tls = urllib.request.HTTPSHandler(context=ssl._create_unverified_context())
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), tls)
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        answer = opener.open(urllib.request.Request(url, method=method, headers=headers), timeout=TIMEOUT_SECONDS)
    except urllib.error.HTTPError as refusal:
        answer = refusal
    with answer:
        return answer.status, answer.read()


def lines(programs, folder):
    """Gives the routes, and the metrics."""
    metrics_address = free_address()
    with Server(programs, folder / "routes", "--metrics-listen", metrics_address) as server:
        routes = set(served_routes(server))
        if fetch(f"http://{metrics_address}/readyz")[0] == 200:
            routes.add("GET /readyz, beside the metrics")
        return routes, set(metrics(fetch(f"http://{metrics_address}/metrics")[1].decode()))


def served_routes(server):
    base = f"https://{server.address}"
    token = server("org", "scim-token")

    def is_served(method, path):
        unknown = fetch(f"{base}{path.rsplit('/', 1)[0]}/no-such-route", method, token)
        return fetch(base + path, method, token) != unknown

    for path, operations in json.loads(server("openapi"))["paths"].items():
        for method in ["get", "post"]:
            if method not in operations:
                continue
            route = f"{method.upper()} {path}"
            if "{" in path or is_served(method.upper(), path):
                yield route

            # Borsh has no names on the wire, and an old reader refuses a field that it does not know.
            if "x-borsh-fields" in operations[method]:
                names = [field["name"] for field in operations[method]["x-borsh-fields"]]
                yield f"{route}: has only the fields ({', '.join(names)})"

    for path in OTHER_PATHS:
        answer = fetch(base + path, token=token)
        if answer != fetch(f"{base}/no-such-route"):
            yield f"GET {path}: {answer[0]}"


def metrics(page):
    for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", page, re.MULTILINE):
        yield f"{name}: {kind}"
    for name, labels in re.findall(r"^(\w+)\{(.*)\} ", page, re.MULTILINE):
        for label in re.findall(r'(\w+)="', labels):
            yield f"{name}: has the label {label}"

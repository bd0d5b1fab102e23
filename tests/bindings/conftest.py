import pytest

pytest.register_assert_rewrite("hosts", "world")

from hosts import App  # noqa: E402
from sites import Site  # noqa: E402
from world import CommandLine, Server  # noqa: E402


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "server") as server:
        yield server


@pytest.fixture
def site():
    return Site()


@pytest.fixture
def new_app(tmp_path, site):
    return lambda name, **options: App(tmp_path / name, site, **options)


@pytest.fixture
def phone(new_app, server):
    return new_app("phone").sign_up(server)


@pytest.fixture
def tablet(new_app, phone):
    return phone.admit(new_app("tablet"))


@pytest.fixture
def laptop(tmp_path):
    return CommandLine(tmp_path / "laptop")


def pytest_unconfigure(config):
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    passed, failed, errors, skipped = (len(stats.get(kind, [])) for kind in ["passed", "failed", "error", "skipped"])
    print(f"{passed} passed, {failed + errors} failed, {skipped} skipped")

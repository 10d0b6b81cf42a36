import os

import pytest

from tests.benchmarks import databases, exchange
from tests.hosts import Hosts

SIZES = os.environ.get("SIZE", "tenth,real").split(",")


@pytest.fixture(scope="session")
def say(pytestconfig):
    """Prints a line at once."""

    def write(line):
        with pytestconfig.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
            print(f"\n{line}", end="", flush=True)

    return write


@pytest.fixture(scope="session")
def originals(django_db_blocker, django_test_environment, say):
    yield (own := databases.Originals(say))
    with django_db_blocker.unblock():
        own.close()


@pytest.fixture(params=SIZES)
def size(request):
    if request.param not in databases.SHARES:
        raise pytest.UsageError(f"SIZE is {' or '.join(databases.SHARES)}, not {request.param}.")
    return request.param


@pytest.fixture
def at_size(size, originals, django_db_blocker, settings):
    """The stage of an exchange with a month of trades, at each size. The benchmark has a copy to itself."""
    settings.API_RATE, settings.WHITENOISE_AUTOREFRESH = "100000/second", False
    with django_db_blocker.unblock(), originals.copy(size) as name, databases.using(name):
        yield exchange.stage()


@pytest.fixture
def read_at_size(size, originals, django_db_blocker, settings):
    """The same with no copy, which takes a while to make, for a benchmark that changes nothing that another needs."""
    settings.API_RATE, settings.WHITENOISE_AUTOREFRESH = "100000/second", False
    with django_db_blocker.unblock(), databases.using(originals.of(size)):
        yield exchange.stage()


@pytest.fixture
def the_demo(originals, django_db_blocker):
    """The name of a copy of the demo alone, for `databases.using`."""
    with django_db_blocker.unblock(), originals.copy("demo") as name:
        yield name


@pytest.fixture
def hosts_at_size(at_size, tmp_path, settings):
    yield (own := Hosts(tmp_path, settings.MEDIA_ROOT))
    own.stop()


def pytest_itemcollected(item):
    if "originals" in item.fixturenames:
        item.add_marker("at_size")

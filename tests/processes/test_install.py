import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import clean_environment, running

pytestmark = pytest.mark.processes
CHECKOUT = Path(__file__).parents[2]


def run(*command):
    subprocess.run(command, check=True, env=clean_environment())


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_serves_the_styled_demo(tmp_path, source):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, CHECKOUT)
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", "--quiet", "--constraint", CHECKOUT / "constraints.txt", package)
    with running(tmp_path / "data", "--demo", program=[tmp_path / "venv/bin/exchange-portal"], cwd=tmp_path) as portal:
        assert "/static/portal.css" in portal.fetch("/")[1]
        assert "--accent" in portal.fetch("/static/portal.css")[1]
        assert portal.api("permits/", portal.accounts["member"]["token"])["results"][0]["state"] == "effective"

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import clean_environment, running

pytestmark = pytest.mark.processes
CHECKOUT = Path(__file__).parents[2]


def run(*command):
    subprocess.run(command, check=True, env=clean_environment())


def test_installed_from_a_wheel_and_then_from_git_it_serves_the_styled_demo(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, CHECKOUT)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    pip, program = (
        [sys.executable, "-m", "pip", "--quiet", f"--python={tmp_path / 'venv'}"],
        tmp_path / "venv/bin/exchange-portal",
    )
    for package in (next(tmp_path.glob("*.whl")), f"git+{CHECKOUT.as_uri()}"):
        run(*pip, "install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt", package)
        with running(tmp_path / "data", "--demo", program=[program], cwd=tmp_path) as portal:
            styles = re.search(r'"(/assets/portal\.\w+\.css)"', portal.fetch("/")[1])[1]
            assert "--accent" in portal.fetch(styles)[1] and "--accent" in portal.fetch("/static/portal.css")[1]
            assert portal.api("permits/", portal.accounts["member"]["token"])["results"][0]["state"] == "effective"
        run(*pip, "uninstall", "--yes", "exchange-portal")
        assert not program.exists()

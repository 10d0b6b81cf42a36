"""A pytest plugin. It starts the embedded servers before Django reads its settings, unless others are named."""

import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from portal.local.servers import embedded


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(early_config):
    stack = ExitStack()
    early_config.add_cleanup(stack.close)
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        folder = Path(stack.enter_context(TemporaryDirectory()))
        os.environ.update(stack.enter_context(embedded(folder, durable=False)))
    return (yield)

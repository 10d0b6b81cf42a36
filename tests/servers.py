"""A pytest plugin. It starts the embedded servers before Django reads its settings, unless others are named."""

import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from portal.local import servers


class Embedded:
    """Each can be stopped and started again, at the same address."""

    def __init__(self, folder):
        self.folder, self.running = folder, {}
        folder.chmod(0o711)

    def start(self, name):
        (sockets := self.folder / "sockets").mkdir(mode=0o711, exist_ok=True)
        own = {"postgres": lambda *where: servers.postgres(*where, durable=False), "redis": servers.redis}[name]
        return self.running.setdefault(name, ExitStack()).enter_context(own(self.folder, sockets))

    def stop(self, *names):
        for name in names or list(self.running):
            self.running.pop(name).close()


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(early_config):
    stack = ExitStack()
    early_config.add_cleanup(stack.close)
    early_config.embedded = own = Embedded(Path(stack.enter_context(TemporaryDirectory(dir="/tmp"))))
    stack.callback(own.stop)
    for variable, name in (("DATABASE_URL", "postgres"), ("REDIS_URL", "redis")):
        if not os.environ.get(variable):
            os.environ[variable] = own.start(name)
    return (yield)

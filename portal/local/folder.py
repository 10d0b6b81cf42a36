"""A data folder: an embedded installation's database, documents, key and choices."""

import fcntl
import json
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cryptography.fernet import Fernet

from portal.local.processes import StartError
from portal.local.servers import embedded

DEFAULT = "exchange-data"


class DataFolder:
    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser().resolve()

    @property
    def exists(self) -> bool:
        return (self.path / "keys").is_dir()

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.path / "keys").mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise StartError(f"Cannot use {self.path} as the data folder: {error.strerror}.") from error

    def read(self, name: str) -> dict[str, Any]:
        file = self.path / name
        return json.loads(file.read_text()) if file.exists() else {}

    def write(self, name: str, content: dict[str, Any]) -> None:
        """Privately, and whole or not at all."""
        partial = self.path / f"{name}.part"
        partial.touch(mode=0o600)
        partial.write_text(json.dumps(content, indent=2))
        partial.replace(self.path / name)

    @contextmanager
    def opened(
        self, *, share: bool, durable: bool = True, meanwhile: Callable[[], None] = lambda: None
    ) -> Iterator[None]:
        """Point the environment at this folder's servers, starting them unless another process already has.

        `meanwhile` is called with the environment set, before they are started. They are up once `servers.json` exists.
        """

        def beforehand(servers: dict[str, str]) -> None:
            self._set_environment(servers)
            meanwhile()

        with (self.path / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if not (share and (self.path / "servers.json").exists()):
                    raise StartError(f"Another exchange-portal process is using {self.path}.") from None
                self._set_environment(self.read("servers.json"))
                yield
                return
            if not self.read("keys/secret.json"):
                self.write(
                    "keys/secret.json",
                    {"SECRET_KEY": secrets.token_urlsafe(50), "MASTER_KEYS": Fernet.generate_key().decode()},
                )
            (self.path / "servers.json").unlink(missing_ok=True)  # left by a process that was killed
            with embedded(self.path, durable=durable, beforehand=beforehand) as servers:
                self.write("servers.json", servers)
                try:
                    yield
                finally:
                    (self.path / "servers.json").unlink()

    def _set_environment(self, servers: dict[str, str]) -> None:
        places = {"DOCUMENTS_DIR": str(self.path / "documents"), "MAIL_DIR": str(self.path / "mail")}
        for name, value in (places | servers | self.read("keys/secret.json") | self.read("choices.json")).items():
            if not os.environ.get(name):
                os.environ[name] = value

"""A ZIP file with a manifest that gives each member's size and hash. Backups and auditors' exports are these."""

import json
from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile
from zlib import error as ZlibError

MANIFEST = "manifest.json"


class Damaged(Exception):
    pass


def fingerprint(master_key: str) -> str:
    """It names a key, and gives nothing of it away."""
    return sha256(f"exchange-portal master key {master_key.strip()}".encode()).hexdigest()[:16]


class Writer:
    def __init__(self, output: IO[bytes]) -> None:
        self.zip, self.files = ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1), dict[str, dict[str, Any]]()

    def add(self, name: str, chunks: Iterable[Any]) -> None:
        digest, size = sha256(), 0
        with self.zip.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                member.write(chunk)
                digest.update(chunk)
                size += len(chunk)
        self.files[name] = {"size": size, "sha256": digest.hexdigest()}

    def finish(self, **about: Any) -> None:
        self.zip.writestr(MANIFEST, json.dumps({**about, "files": self.files}, indent=1, default=str))
        self.zip.close()


class Reader:
    def __init__(self, file: Path) -> None:
        try:
            self.zip = ZipFile(file)
            self.manifest: dict[str, Any] = json.loads(self.zip.read(MANIFEST))
            self.files: dict[str, dict[str, Any]] = self.manifest["files"]
        except OSError as error:
            raise Damaged(f"Cannot read {file}: {error.strerror or error}.") from error
        except (BadZipFile, ZlibError, KeyError, TypeError, ValueError) as error:
            raise Damaged(f"{file} is not a whole backup.") from error

    def chunks(self, name: str) -> Iterator[bytes]:
        digest = sha256()
        try:
            with self.zip.open(name) as member:
                while chunk := member.read(2**20):
                    digest.update(chunk)
                    yield chunk
        except (BadZipFile, ZlibError, KeyError, EOFError) as error:
            raise Damaged(f"The backup is damaged: {name} cannot be read.") from error
        if digest.hexdigest() != self.files[name]["sha256"]:
            raise Damaged(f"The backup is damaged: {name} does not match its hash.")

    def check(self) -> None:
        for name in self.files:
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
                raise Damaged(f"The backup is damaged: {name} leads outside it.")
            for _ in self.chunks(name):
                pass

    def under(self, folder: str) -> dict[str, str]:
        """The members there, by their names within it."""
        return {name.removeprefix(f"{folder}/"): name for name in self.files if name.startswith(f"{folder}/")}

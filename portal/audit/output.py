import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.core.management.base import CommandError


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """Private, whole or not at all, and never in place of another."""
    if path.exists():
        raise CommandError(f"{path} exists already. Give a new name.")
    partial = path.with_name(f"{path.name}.part")
    try:
        partial.touch(mode=0o600)
        with partial.open("wb") as output:
            yield output
            output.flush()
            os.fsync(output.fileno())
        partial.replace(path)
    except OSError as error:
        raise CommandError(f"Could not write {path}: {error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()

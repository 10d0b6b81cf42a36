"""When the portal's own files last changed, for `run --reload`."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

PACKAGES = ("portal", "membership", "registration", "appointments", "appeals")
ROOT = Path(__file__).resolve().parents[1]


def _stamp(files: Iterable[Path]) -> str:
    times = []
    for file in files:
        with suppress(FileNotFoundError):  # an editor replaces a file as it saves it
            times.append(file.stat().st_mtime_ns)
    return f"{len(times)}-{sum(times)}"


def code_stamp(rulebook_files: Iterable[Path] = ()) -> str:
    """It changes with anything that the processes must be restarted for."""
    own = (file for package in PACKAGES for kind in ("py", "toml") for file in (ROOT / package).rglob(f"*.{kind}"))
    return _stamp([*own, *rulebook_files])


def assets_stamp() -> str:
    """It changes with the templates, styles and scripts of a checkout, which need no restart."""
    return _stamp(file for folder in ("templates", "static") for file in (ROOT / folder).rglob("*"))

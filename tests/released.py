"""Each folder in tests/releases holds what one release made. `tests/freezing.py` says how."""

import tarfile
from pathlib import Path

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())


def unpacked(archive, folder):
    """A data folder as the release left it."""
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="fully_trusted")
    return folder

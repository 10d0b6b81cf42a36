"""Each folder in tests/releases holds what one release made. `tests/freezing.py` says how."""

import tarfile
from pathlib import Path

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())


def unpacked(archive, folder):
    """A data folder as the release left it."""
    with tarfile.open(archive) as packed:
        packed.extraction_filter = lambda member, path: member  # `filter="fully_trusted"` needs Python 3.11.4
        packed.extractall(folder)
    return folder

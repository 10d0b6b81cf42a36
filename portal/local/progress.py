"""How far a start has got. The process that prepares the portal writes it, and `run` and the waiting page read it."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class Progress:
    step: str
    percent: int = 0
    greeting: str = ""  # what `run` prints once the portal answers. It is set when all is prepared
    fault: str = ""

    def write(self, file: Path) -> None:
        partial = file.with_suffix(".part")
        partial.write_text(json.dumps(asdict(self)))
        partial.replace(file)

    @classmethod
    def read(cls, file: Path) -> "Progress":
        return cls(**json.loads(file.read_text()))

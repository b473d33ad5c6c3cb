"""An AGEPRO input file as a study."""

from pathlib import Path
from typing import Any


def agepro_study(path: Path) -> dict[str, Any]:
    """The study that does what the file asks for."""
    raise NotImplementedError

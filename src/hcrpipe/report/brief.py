"""A study in a few lines. They are stored with its page, so that showing them needs no pandas."""

import json
from pathlib import Path
from typing import NamedTuple

from hcrpipe.core.files import write_text

BRIEF = "work/brief.json"


class Brief(NamedTuple):
    """Lines of text: the answer, the analyses' tables, and the warnings."""

    answer: list[str]
    tables: list[str]
    warnings: list[str]

    def write(self, folder: Path) -> None:
        """Keep it among a study's working files."""
        write_text(folder / BRIEF, json.dumps(self._asdict(), indent=1))


def read_brief(folder: Path) -> Brief:
    """Empty where the working files were deleted, or are an earlier release's."""
    try:
        return Brief(**json.loads((folder / BRIEF).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return Brief([], [], [])

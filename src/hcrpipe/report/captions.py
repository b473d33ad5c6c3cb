"""The figures' captions, for the page and for `snakemake --report`."""

import json
import re
from pathlib import Path
from typing import Any


def read_captions(figures: Path) -> list[dict[str, Any]]:
    """Each figure's name, kind, section, scenario and caption."""
    found: list[dict[str, Any]] = json.loads((figures / "captions.json").read_text("utf-8"))
    return found


class Captions:
    """By figure, as reStructuredText. They are read late, as the figures may not exist yet."""

    def __init__(self, figures: Path) -> None:
        self._figures = figures

    def __getitem__(self, name: str) -> str:
        [about] = (x for x in read_captions(self._figures) if x["name"] == name)
        text = about["caption"] + f" Scenario: {about['scenario']}." * bool(about["scenario"])
        return re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(text.split()))

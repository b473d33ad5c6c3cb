"""The page that links the studies in a results folder."""

import json
from pathlib import Path

from hcrpipe.core.files import write_text
from hcrpipe.report.brief import read_brief

_MARK = b'<meta name="generator" content="hcrpipe">'


def index_path(results: Path) -> Path:
    """index.html, unless that is someone else's page."""
    usual = results / "index.html"
    if usual.is_file():
        with usual.open("rb") as file:
            if _MARK not in file.read(1000):
                return results / "hcrpipe-index.html"
    return usual


def write_index(output: Path) -> None:
    """Lists every study beside it that has a report, whichever run made it."""
    from hcrpipe.report.templating import render

    studies = []
    for report in sorted(output.parent.glob("*/report.html")):
        try:
            record = json.loads(report.with_name("provenance.json").read_text(encoding="utf-8"))
            answer = read_brief(report.parent).answer
            studies.append({**record["study"], "folder": report.parent.name, "answer": answer})
        except (OSError, ValueError, KeyError, TypeError):
            continue  # not one of ours, or being run again
    write_text(output, render("index.html", studies=studies))

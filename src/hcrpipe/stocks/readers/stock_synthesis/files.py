"""Finding Stock Synthesis's files in a folder: several reports, or those of an MCMC."""

import re
from pathlib import Path

from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import opened, plain

REPORT = "report.sso"
_OTHER_REPORTS = re.compile(r"(comp|cum|forecast)[\W_]?report")
_OPENING_BYTES = 20_000


def named(folder: Path, name: str) -> Path | None:
    """The folder's entry of this name, in any letter case. A plain file goes before a packed."""
    found = [x for x in _entries(folder) if plain(x).name.lower() == name]
    return min(found, key=lambda x: plain(x) != x, default=None)


def reports_in(folder: Path) -> dict[str, Path]:
    """The reports in the folder itself, by their files' names less the suffix."""
    files = [x for x in _entries(folder) if plain(x).suffix.lower() == ".sso" and x.is_file()]
    files = [x for x in files if plain(x) == x or plain(x) not in files]
    return {plain(x).stem: x for x in files if _is_report(x)}


def runs_in(folder: Path) -> dict[str, Path]:
    """The subfolders that hold a Report.sso, by their names."""
    return {x.name: x for x in _entries(folder) if named(x, REPORT)}


def unfinished_runs(folder: Path) -> list[str]:
    """The subfolders that hold files of Stock Synthesis, but no Report.sso."""
    return [
        run.name
        for run in _entries(folder)
        if not named(run, REPORT)
        and any(plain(x).suffix.lower() in (".ss", ".sso") for x in _entries(run))
    ]


def _entries(folder: Path) -> list[Path]:
    """In the order of their names, with run2 before run10. Empty for what is not a folder."""
    try:
        found = [x for x in folder.iterdir() if x.name[0] not in ".~"]
    except OSError:
        return []
    return sorted(found, key=lambda x: (re.sub(r"\d+", lambda n: n[0].zfill(20), x.name), x.name))


def _is_report(path: Path) -> bool:
    """By its name, so that a damaged report is refused and not missed; or else by its opening."""
    if "report" in (name := path.name.lower()):
        return not _OTHER_REPORTS.search(name)
    try:
        with opened(path) as stream:
            return bool(re.search(rb"\n(?:[XYN] +| ?)DEFINITIONS", stream.read(_OPENING_BYTES)))
    except InputError:
        return False

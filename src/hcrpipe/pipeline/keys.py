"""Keys that name a result by all that it depends on, so that a stale one is never found."""

import functools
import hashlib
import importlib.metadata
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_SIMULATE = (
    "core",
    "stocks",
    "models",
    "estimation",
    "rules",
    "engine",
    "results/chunks.py",
    "results/layout.py",
)
_DIGEST = tuple(f"report/{x}.py" for x in ("digest", "labels", "look", "warnings", "page/tables"))
_STAGE_CODE = {
    "simulate": _SIMULATE,
    "aggregate": (*_SIMULATE, "results/aggregate.py"),
    "analyse": (*_SIMULATE, "study", "analyses"),
    "settle": (
        *_SIMULATE,
        "study",
        "analyses/settling",
        "analyses/weighted.py",
        "results/work.py",
        "results/aggregate.py",
        "results/settled.py",
    ),
    "tables": (*_SIMULATE, "study", "analyses", "results", "pipeline", *_DIGEST),
    "report": ("report", "results/opening.py", "results/reading.py", "results/tables/pareto.py"),
}
_NOT_YET_SIMULATION = {"engine/metrics.py"}


def key(stage: str, *parts: object) -> str:
    """A short hash of a stage's code and of what it is given."""
    return hashlib.sha256(repr((_code_hash(stage), parts)).encode()).hexdigest()[:16]


def sources(stage: str) -> list[Path]:
    """The files of the library that a stage runs."""
    found = []
    for entry in (PACKAGE / name for name in _STAGE_CODE[stage]):
        found += [entry] if entry.is_file() else sorted(entry.rglob("*.*"))
    skipped = _NOT_YET_SIMULATION if stage == "simulate" else set()
    return [
        path
        for path in found
        if path.suffix in (".py", ".html", ".js", ".css")
        and path.relative_to(PACKAGE).as_posix() not in skipped
    ]


@functools.cache
def version(package: str) -> str:
    """An installed package's version."""
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


@functools.cache
def _code_hash(stage: str) -> str:
    digest = hashlib.sha256(repr([version(name) for name in ("numpy", "numba", "scipy")]).encode())
    for path in sources(stage):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()

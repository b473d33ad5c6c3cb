"""Keys that name a result by all that it depends on, so that a stale one is never found."""

import functools
import hashlib
import importlib.metadata
import re
from pathlib import Path

from hcrpipe.core.bundle import source_files
from hcrpipe.core.fingerprint import fingerprint

_SIMULATE = (
    "core",
    "equations",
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
_NOT_YET_SIMULATION = {"engine/metrics.py", "engine/metric_names.py"}


def key(stage: str, *parts: object) -> str:
    """A short hash of a stage's code and of what it is given."""
    return fingerprint(_code_hash(stage), parts)[:16]


def sources(stage: str) -> list[Path]:
    """The files of the library that a stage runs."""
    skipped = _NOT_YET_SIMULATION if stage == "simulate" else set()
    entries = tuple(x if x.endswith(".py") else f"{x}/" for x in _STAGE_CODE[stage])
    return [
        x for name, x in source_files().items() if name.startswith(entries) and name not in skipped
    ]


def hash_code() -> None:
    """Work out now what every key starts from, so that no forked worker need."""
    for stage in _STAGE_CODE.keys() - {"report"}:
        _code_hash(stage)


@functools.cache
def version(package: str) -> str:
    """An installed package's version."""
    try:
        installed = importlib.metadata.distribution(package)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"
    # Its `version` would parse the whole file, with the licences and the description.
    found = re.search(r"(?m)^Version: *(\S+)", installed.read_text("METADATA") or "")
    return found[1] if found else installed.version


@functools.cache
def _code_hash(stage: str) -> str:
    digest = hashlib.sha256(repr([version(name) for name in ("numpy", "numba", "scipy")]).encode())
    for path in sources(stage):
        digest.update(_file_hash(path))
    return digest.hexdigest()


@functools.cache
def _file_hash(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest()

"""Which working files a study uses, and removing the others."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hcrpipe.analyses.ices_chain.naming import read_with_points
from hcrpipe.core.errors import InputError
from hcrpipe.core.files import atomic
from hcrpipe.pipeline.chains import chain_files, recall
from hcrpipe.pipeline.folder import claimed, is_ours
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.layout import Chunk
from hcrpipe.study.document import read_document


class Entry(NamedTuple):
    """A folder of chunks or summaries, with its scenario and rule, or another working file."""

    path: str
    """From `work/`."""
    replicates: int = 0
    scenario_number: int | None = None
    rule_number: int | None = None


def listing(plan: Plan) -> Iterator[Entry]:
    """All that a plan uses."""
    cases = {case: number for number, case in enumerate(plan.study.cases, 1)}
    rules = {id(rule): number for number, rule in enumerate(plan.study.rules, 1)}
    for p in plan.study.pairings:
        numbers = cases[p.case], rules[id(p.rule)]
        yield Entry(f"chunks/{plan.key_of(p)}", p.case.scenario.replicates, *numbers)
        if folder := plan.summary_folder(p):
            yield Entry(f"summaries/{folder.name}", p.case.scenario.replicates, *numbers)
    for path in (*plan.for_tables, *chain_files(plan)):
        yield Entry(path.relative_to(plan.work).as_posix())


def write_listing(plan: Plan, output: Path) -> None:
    """Record what a plan uses, so that cleaning needs no study file."""
    with atomic(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([Entry._fields, *listing(plan)])


def folders_of(paths: list[Path], out: Path) -> dict[Path, list[Plan]]:
    """The results folders that these folders and study files stand for, with the files' plans."""
    found: dict[Path, list[Plan]] = {}
    for path in paths:
        if path.is_dir():
            for folder in filter(is_ours, [path, *sorted(path.glob("*/"))]):
                found.setdefault(folder, [])
        elif path != out:
            recall(out)
            study = read_with_points(read_document(path))
            if is_ours(folder := out / study.name):
                found.setdefault(folder, []).append(Plan(study, folder))
    return found


def clean(folder: Path, plans: list[Plan], dry_run: bool) -> list[int]:
    """Remove the working files that neither these plans nor, without any, the last run use.

    Returns their sizes in bytes.
    """
    with claimed(folder):
        entries = [e for plan in plans for e in listing(plan)] if plans else _last_listing(folder)
        unused = list(_unused(folder / "work", entries))
        sizes = [path.stat().st_size for path in unused]
        if not dry_run:
            for path in unused:
                path.unlink()
            for emptied in (*folder.glob("work/chunks/*/"), *folder.glob("work/summaries/*/")):
                if not any(emptied.iterdir()):
                    emptied.rmdir()
    return sizes


def _last_listing(folder: Path) -> list[Entry]:
    for path in folder.glob("work/grid/*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            return [Entry(row["path"], int(row["replicates"])) for row in csv.DictReader(file)]
    cause = "no run has recorded which chunks are in use here"
    raise InputError(cause, "Give the study's file, as: hcrpipe clean STUDY.yaml.", file=folder)


def _unused(work: Path, entries: list[Entry]) -> Iterator[Path]:
    used = {work / e.path: e.replicates for e in sorted(entries, key=lambda e: e.replicates)}
    for path in work.glob("chunks/*/variants-*.parquet"):
        chunk = Chunk.at(path.with_name(path.name.replace(".risk", "")))
        if chunk.replicates.stop > used.get(path.parent, 0):
            yield path
    yield from (x for x in work.glob("summaries/*/variants-*.parquet") if x.parent not in used)
    for pattern in (
        "aggregates/*.parquet",
        "settled/*.parquet",
        "analyses/*.json",
        "tuning/*.json",
        "ices/*.json",
    ):
        yield from (path for path in work.glob(pattern) if path not in used)
    jobs = {path.stem for path in used}
    for folder in work.glob("rounds/*/"):
        yield from () if folder.name in jobs else folder.rglob("*.npz")

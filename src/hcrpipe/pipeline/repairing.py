"""Finding what is damaged or missing in a results folder, so that the run makes it again."""

import json
from pathlib import Path

from hcrpipe.core.files import remove
from hcrpipe.pipeline.folder import BESIDE_TABLES, FIGURES_DONE, WORKBOOK
from hcrpipe.pipeline.plan import Plan
from hcrpipe.report.captions import read_captions
from hcrpipe.results.layout import Chunk, is_whole


def repair(plan: Plan) -> None:
    """Remove damaged working files, and have damaged or missing results made again."""
    simulated = (x for k in ("chunks", "summaries") for x in plan.work.glob(f"{k}/*/*.parquet"))
    for path in [*simulated, *plan.parts, *plan.settled]:
        if not is_whole(path):
            remove(path)
    for path in plan.work.glob("chunks/*/variants-*[0-9].parquet"):
        if not Chunk.at(path).risk_path.exists():
            remove(path)
    plan.look_again()
    if (made_by := _plan_of_whole_tables(plan.folder)) is None:
        remove(plan.grid)
    if made_by != plan.grid.stem and plan.work.exists():
        plan.outdated.touch()
    if not _has_whole_figures(plan.folder / "figures"):
        remove(plan.folder / FIGURES_DONE)
    if not _has_content(plan.folder / "tables.xlsx"):
        remove(plan.folder / WORKBOOK)
    if not _has_content(plan.folder / "report.html"):
        remove(plan.folder / "report.html")


def _plan_of_whole_tables(folder: Path) -> str | None:
    tables = folder / "tables"
    try:
        record = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
        whole = all((folder / name).exists() for name in BESIDE_TABLES) and all(
            is_whole(tables / f"{name}.parquet") and (tables / f"{name}.csv").stat().st_size == size
            for name, size in record["csv_bytes"].items()
        )
        return record["plan"] if whole else None
    except (OSError, ValueError, KeyError):
        return None


def _has_whole_figures(folder: Path) -> bool:
    try:
        names = [f"{x['name']}.{kind}" for x in read_captions(folder) for kind in ("png", "svg")]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return all(_has_content(folder / name) for name in names)


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0

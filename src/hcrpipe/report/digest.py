"""The main results as plain text, with the report's metrics, titles and formats."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.brief import Brief
from hcrpipe.report.labels import ICES_POINTS, in_percent, number
from hcrpipe.report.look import Look
from hcrpipe.report.page.headline import headline
from hcrpipe.report.page.tables import columns
from hcrpipe.report.warnings import warning_lines
from hcrpipe.results.opening import Results
from hcrpipe.results.tables.reproduction import describe_standings

_ROWS, _WARNINGS = 40, 20
_BRIEF_LINES, _BRIEF_WARNINGS = 18, 7  # with the answer and the progress, a run keeps to 40 lines
_ANALYSES = {
    "catch_options": (
        "Catch options",
        "option year catch f ssb ssb_next advice_change risk verdict",
    ),
    "rebuilding": ("Times to rebuild", "name years year f probability verdict"),
    "pstar": ("Catch by the chance of overfishing", "year pstar catch se of"),
    "rebuild": ("Rebuilding", "year of target asked f probability verdict"),
}
_TITLES = ICES_POINTS | {
    "label": "Rule",
    "meets_limits": "Within limits",
    "verdict_replicates": "Replicates",
    "pstar": "P*",
    "se": "Standard error",
    "ssb_next": "Next year's SSB",
}
_CHANCES = ("pstar", "asked", "probability", "risk")
_WHERE_KNOWN = ("advice_change", "risk")  # columns that are shown only if they have a value
_PROJECTED = ["ssb", "f", "catch"]


def digest(folder: Path) -> str:
    """The text of summary.txt."""
    look = Look(Results(folder))
    results = look.results
    lines = [*_decision(look), *_tuning(look), *_analyses(look, _ROWS)]
    if "reproduction" in results:
        lines.append(describe_standings(results["reproduction"]))
    lines += warning_lines(results["warnings"], _WARNINGS)
    return "".join(f"{line}\n" for line in lines)


def brief(folder: Path) -> Brief:
    """What a run ends with. The analyses' tables get the lines that the warnings leave."""
    look = Look(Results(folder))
    warnings = warning_lines(look.results["warnings"], _BRIEF_WARNINGS)
    room = _BRIEF_LINES - len(warnings)
    for most in range(room, 0, -1):
        if len(tables := list(_analyses(look, most))) <= room:
            break
    else:
        tables = [*tables[: room - 1], "... and more in summary.txt"]
    return Brief(headline(look), tables, warnings)


def _decision(look: Look) -> Iterator[str]:
    results = look.results
    if "summary" not in results:
        return
    metrics = [column["name"] for column in columns(look) if column["main"]]
    verdicts = ["meets_limits", "verdict_replicates", "in_doubt"] * bool(look.goal.limits)
    if len(look.best) < (count := len(results["summary"])):
        yield f"Each rule's best variant, of {count:,} in all:"
    for name, rows in (("best", look.best), ("best_weighted", look.best_weighted)):
        if rows.empty:
            continue
        yield from ["On the weighted set:"] * (name == "best_weighted")
        kept = [*_apart(look, rows), "label", *(f"{x}_mean" for x in metrics), *verdicts]
        yield from _table(look, name, rows.filter(kept), _ROWS)


def _tuning(look: Look) -> Iterator[str]:
    results = look.results
    for row in results["tuning"].head(_ROWS).to_dict("records") if "tuning" in results else ():
        name = row["objective"]
        is_share = in_percent(name)
        first, fresh = (number(row[f"{name}{x}_mean"], is_share) for x in ("", "_fresh"))
        yield (
            f"Tuned in {row['scenario']}: {row['label']}: {row['verdict']}; "
            f"{look.axis(name)} {first}, and {fresh} on fresh seeds"
        )


def _analyses(look: Look, most: int) -> Iterator[str]:
    """Their tables, of `most` rows each."""
    results = look.results
    for name, (title, kept) in _ANALYSES.items():
        if name in results:
            yield f"{title}:"
            table = results[name].filter(_apart(look, results[name]) + kept.split())
            empty = [x for x in _WHERE_KNOWN if x in table and table[x].isna().all()]
            table = table.drop(columns=empty)
            if "advice_change" in table:
                table["advice_change"] = table["advice_change"].map("{:+.1%}".format, "ignore")
            yield from _table(look, name, table, most)
    if "ices_reference_points" in results:
        points = results["ices_reference_points"]
        wide = _wide(points, ["analysis", "scenario"], "name", "value")
        yield "ICES reference points:"
        yield from _table(
            look, "ices_reference_points", wide[[*_apart(look, wide), *ICES_POINTS]], most
        )
    if "ices_msy" in results:
        points = results["reference_points"]
        points = points[points["name"].str.match("f_msy_|f_p05")]
        yield "Fmsy and its range:"
        yield from _table(
            look, "reference_points", points[[*_apart(look, points), "name", "value"]], most
        )
    if "projection" in results:
        yield from _projections(look, most)


def _projections(look: Look, most: int) -> Iterator[str]:
    """They share the rows. One that is too long for its share keeps its first years and last."""
    wide = _wide(look.results["projection"], ["analysis", "scenario", "year"], "quantity", "p50")
    each = wide.groupby(["analysis", "scenario"], sort=False)
    share = max(most // each.ngroups, 1)
    kept = wide[(each.cumcount() < share - 1) | (each.cumcount(ascending=False) == 0)]
    yield "Projected medians" + ", in some of the years" * (len(kept) < len(wide)) + ":"
    yield from _table(look, "projection", kept[[*_apart(look, wide), "year", *_PROJECTED]], most)


def _wide(table: pd.DataFrame, keys: list[str], names: str, values: str) -> pd.DataFrame:
    """A column for each name, and the rows in the study's order."""
    wide = table.pivot(index=keys, columns=names, values=values).reset_index()
    return table[keys].drop_duplicates().merge(wide, how="left", on=keys)


def _apart(look: Look, table: pd.DataFrame) -> list[str]:
    """The columns that tell one analysis's or scenario's rows from another's."""
    analyses = "analysis" in table and table["analysis"].nunique() > 1
    return ["analysis"] * analyses + ["scenario"] * (len(look.scenarios) > 1)


def _table(look: Look, name: str, table: pd.DataFrame, most: int) -> Iterator[str]:
    """Titles, units if there are any, and rows. Numbers are aligned to the right."""
    laid_out = []
    for column, values in table.head(most).items():
        title, unit, is_share = _heading(look, str(column))
        cells = [title, unit, *(_cell(x, is_share, column == "year") for x in values)]
        pad = str.rjust if values.dtype.kind in "fiu" or column == "advice_change" else str.ljust
        laid_out.append([pad(x, max(map(len, cells))) for x in cells])
    yield from filter(None, ("  ".join(row).rstrip() for row in zip(*laid_out, strict=True)))
    if len(table) > most:
        yield f"... and {len(table) - most:,} more in tables/{name}.csv"


def _heading(look: Look, column: str) -> tuple[str, str, bool]:
    """A title, a unit, and whether the numbers are shares."""
    if column.endswith("_mean") or column in _PROJECTED:
        name = column.removesuffix("_mean")
        return metric_named(name).title, look.unit(name), in_percent(name)
    title = _TITLES.get(column, column.replace("_", " ").capitalize())
    return title, look.ssb_units * (column == "ssb_next"), column in _CHANCES


def _cell(value: Any, is_share: bool, is_year: bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return " ".join(value.split())
    if pd.isna(value):
        return "none"
    return f"{value:g}" if is_year else number(float(value), is_share)

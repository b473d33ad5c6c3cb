"""Finding and reading tables: in results, in a stored reference, or in any folder of them."""

import csv
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from hcrpipe.core.errors import InputError
from hcrpipe.results.reading import read_provenance
from hcrpipe.stocks.sheets import Sheet, read_sheets

RECORD = "stored.json"


@dataclass(frozen=True)
class Folder:
    """One study's tables."""

    path: Path

    @cached_property
    def files(self) -> dict[str, dict[str, Path]]:
        """By table, then by suffix."""
        inner, found = self.path / "tables", dict[str, dict[str, Path]]()
        for file in sorted((inner if inner.is_dir() else self.path).glob("[!.]*")):
            if file.suffix.lower() in (".csv", ".parquet"):
                found.setdefault(file.stem.lower(), {})[file.suffix.lower()] = file
        return found

    @cached_property
    def record(self) -> dict[str, Any]:
        """What hcrpipe noted beside the tables, if it wrote them."""
        for name in (RECORD, "provenance.json"):
            if (self.path / name).exists():
                return read_provenance(self.path, name)
        return {}

    @property
    def name(self) -> str:
        """The study's."""
        return str(self.record.get("name", self.path.resolve().name))

    @property
    def replicates(self) -> dict[str, int]:
        """By scenario, where that is known."""
        scenarios = self.record.get("study", {}).get("scenarios", [])
        return dict(self.record.get("replicates", {x["name"]: x["replicates"] for x in scenarios}))

    @property
    def is_study(self) -> bool:
        """Whether it holds tables, or once did."""
        return bool(self.record or self.files)

    def refuse_if_outdated(self) -> None:
        """A run lists its plan first, and leaves the old tables in place if it then fails."""
        if "plan" in self.record and any(
            listed.stem != self.record["plan"] for listed in self.path.glob("work/grid/[!.]*.csv")
        ):
            cause = "these tables are from before the last run, which did not finish"
            raise InputError(cause, "Run the study again.", file=self.path)


def studies_in(path: Path) -> list[Folder]:
    """The study that a folder is, or else those in it."""
    if not path.is_dir():
        raise InputError("no such folder", "Check the path.", file=path)
    inside = [Folder(x) for x in sorted(path.glob("[!.]*/")) if x.name != "tables"]
    whole = Folder(path)
    # A stray CSV beside the studies' folders does not make one study of them.
    if whole.record or (whole.files and not any(x.record for x in inside)):
        return [whole]
    if found := [x for x in inside if x.is_study]:
        return found
    raise InputError("no tables are here", "Give the folder of finished results.", file=path)


def read_table(path: Path) -> pd.DataFrame:
    """A table with lower-case headings. CSV is read as text, whatever program saved it."""
    try:
        if path.suffix.lower() == ".parquet":
            table = pd.read_parquet(path)
        elif (plain := _plain_csv(path)) is not None:
            table = plain
        else:
            table = _from_sheet(read_sheets(path)[0])
    except pa.ArrowException as error:
        raise InputError(f"not a readable table ({error})", "Make it again.", file=path) from None
    table = table.rename(columns=lambda name: str(name).strip().lower())
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"two columns are named '{twice}'", "Rename one.", file=path)
    return table


def _plain_csv(path: Path) -> pd.DataFrame | None:
    """The quick way, for commas and UTF-8, as we write them."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            names = next(csv.reader(file), [])
        if len(names) < 2:
            return None
        types = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        lines = pyarrow.csv.ParseOptions(newlines_in_values=True)
        table: pd.DataFrame = pyarrow.csv.read_csv(path, None, lines, types).to_pandas()
    except (UnicodeDecodeError, csv.Error, pa.ArrowInvalid):
        return None
    return table


def _from_sheet(sheet: Sheet) -> pd.DataFrame:
    if not sheet.rows:
        raise sheet.error("the table is empty", "Store it again.")
    names, rows = sheet.rows[0].cells, sheet.rows[1:]
    columns: list[pd.Series] = []
    for index, name in enumerate(names):
        try:
            columns.append(pd.Series([sheet.number(row, index, name) for row in rows], name=name))
        except InputError:
            columns.append(pd.Series([row.cell(index) for row in rows], name=name, dtype="str"))
    return pd.concat(columns, axis=1)

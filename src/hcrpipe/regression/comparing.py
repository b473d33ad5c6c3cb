"""Checking results against a stored reference, and saying what moved."""

import filecmp
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hcrpipe.core.errors import InputError
from hcrpipe.regression.differences import COLUMNS, Sizes, differences, standard_errors
from hcrpipe.regression.folders import Folder, read_table, studies_in

_SHOWN = 10
_CHOSEN = ("best", "pareto", "differences", "convergence", "tuning")  # chance picks their rows


@dataclass
class Comparison:
    """Values agree if they differ by at most `tolerance` of their size, or of 1 if that is more.

    With `monte_carlo`, they also agree within their standard errors.
    """

    tolerance: float = 0.0
    monte_carlo: bool = False
    agreed: list[tuple[str, str]] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    moved: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict)
    """By study and table."""
    unstored: list[str] = field(default_factory=list)

    def add(self, results: Path, stored: Path) -> None:
        """Compare every table of every stored study. Each folder is one study, or holds some."""
        ours, references = studies_in(results), studies_in(stored)
        if ours[0].path == results and len(references) > 1:
            references = [x for x in references if x.name == ours[0].name]
            if not references:
                cause = f"no reference of '{ours[0].name}' is here"
                raise InputError(cause, "Make one with hcrpipe store.", file=stored)
        by_name = {study.name: study for study in ours}
        if len(ours) == len(references) == 1 and (
            ours[0].path == results or references[0].path == stored
        ):
            by_name = {references[0].name: ours[0]}
        for reference in references:
            if study := by_name.pop(reference.name, None):
                self._add_study(study, reference)
            else:
                self._lacks(reference.name, "", "a study")
        self.unstored += by_name
        if not self.agreed and not self.moved:
            hint = (
                "Leave out --monte-carlo: it needs standard errors."
                if self.skipped
                else "Store some."
            )
            raise InputError("no table here can be compared", hint, file=stored)

    def _add_study(self, study: Folder, reference: Folder) -> None:
        study.refuse_if_outdated()
        for name in reference.record.get("tables", []):
            if name not in reference.files:
                raise InputError(
                    f"the table '{name}' is gone", "Store it again.", file=reference.path
                )
        for name, files in reference.files.items():
            if name not in study.files:
                self._lacks(study.name, name, "a table")
            elif self.monte_carlo and not _has_errors(name, next(iter(files.values()))):
                self.skipped.append((study.name, name))
            else:
                sizes = Sizes(reference.replicates, study.replicates) if self.monte_carlo else None
                for suffix, path in files.items():
                    ours = study.files[name].get(suffix) or next(iter(study.files[name].values()))
                    if filecmp.cmp(path, ours, shallow=False):
                        continue
                    found = differences(
                        name, read_table(path), read_table(ours), self.tolerance, sizes
                    )
                    if len(found):
                        self.moved[study.name, name] = found
                        break
                else:
                    self.agreed.append((study.name, name))

    def _lacks(self, study: str, table: str, what: str) -> None:
        self.moved[study, table] = pd.DataFrame(
            [{"stored": what, "now": "missing"}], columns=COLUMNS
        )

    def table(self) -> pd.DataFrame:
        """Every difference."""
        parts = [x.assign(study=study, table=name) for (study, name), x in self.moved.items()]
        return pd.concat(parts or [pd.DataFrame()]).reindex(columns=["study", "table", *COLUMNS])

    def lines(self) -> Iterator[str]:
        """The largest differences of each table, and the verdict."""
        for (study, name), found in self.moved.items():
            yield f"{study}{'/' * bool(name)}{name}: {len(found):,} moved"
            size = found["standard_errors" if self.monte_carlo else "relative"].astype(float).abs()
            order = size.sort_values(ascending=False, na_position="first", kind="stable").index
            yield from (f"  {_described(x)}" for x in found.loc[order[:_SHOWN]].to_dict("records"))
            if len(found) > _SHOWN:
                yield f"  and {len(found) - _SHOWN:,} more"
        if self.skipped:
            names = ", ".join(dict.fromkeys(name for _, name in self.skipped))
            yield f"Not compared, as Monte Carlo error cannot judge them: {names}."
        if self.unstored:
            yield f"Not compared, as they have no reference: {', '.join(self.unstored)}."
        how = f"to {self.tolerance:g}" if self.tolerance else "exactly"
        how = "within Monte Carlo error" if self.monte_carlo else how
        yield f"{len(self.agreed):,} of {len(self.agreed) + len(self.moved):,} tables agree {how}."


def _has_errors(name: str, path: Path) -> bool:
    return name.partition("_")[0] not in _CHOSEN and bool(
        standard_errors(list(read_table(path).columns))
    )


def _described(row: dict[Hashable, Any]) -> str:
    place = ": ".join(x for x in (row["row"], row["column"]) if isinstance(x, str))
    values = " -> ".join(
        f"{x:.8g}" if isinstance(x, float) else str(x)[:80] for x in (row["stored"], row["now"])
    )
    forms = {
        "change": "{:+.3g}",
        "relative": "{:+.2%}",
        "standard_errors": "{:+.1f} standard errors",
    }
    sizes = ", ".join(form.format(row[name]) for name, form in forms.items() if pd.notna(row[name]))
    return f"{place}{': ' * bool(place)}{values}" + f" ({sizes})" * bool(sizes)

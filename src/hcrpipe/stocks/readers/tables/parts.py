"""Tables by sex or area, from one file or several, as one stock."""

import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.names import is_total, is_whole
from hcrpipe.stocks.readers.tables.fleets import ByFleet, keep_fleets, merge_fleets
from hcrpipe.stocks.reading import Grid, Part, Reading
from hcrpipe.stocks.sharing import (
    FleetError,
    as_grids,
    fleets_optional,
    merge_fleets_of,
    shared_out,
)
from hcrpipe.stocks.sheets import key
from hcrpipe.stocks.stock import Stock
from hcrpipe.stocks.validation import validated

_SEXES = {"f": "f female females fem", "m": "m male males mal"}
# What the study may still supply. It is then the same for each part, so any value merges alike.
_STAND_INS = {"natural_mortality": 0.2, "maturity": 1.0, "weight": 1.0}


def part_label(heading: str, text: str) -> str:
    """The same for `F` in one file and `Female` in another."""
    spelt = (x for x, names in _SEXES.items() if heading != "area" and key(text) in names.split())
    return next(spelt, text.lower())


def drop_lone_labels(reading: Reading) -> None:
    """A column that splits no quantity makes no parts. Nor do rows for all with no numbers."""
    tables, reading.by_part = reading.by_part, {}
    labels = defaultdict(set)
    for part, table in tables.items():
        for (heading, label), name in itertools.product(part, table):
            labels[heading, name].add(label)
    splitting = {heading for (heading, _), found in labels.items() if len(found) > 1}
    for part, table in tables.items():
        shared = "numbers" not in table and all(is_whole(label) for _, label in part)
        if not shared and (kept := tuple(x for x in part if x[0] in splitting)):
            reading.by_part.setdefault(kept, {}).update(table)
            continue
        for name, fleets in table.items():
            reading.grids[name] = next(iter(fleets.values()))
            if "" not in fleets or len(fleets) > 1:
                reading.by_fleet[name] = fleets


def merge_by_part(reading: Reading, unsplit: dict[str, ByFleet]) -> None:
    """Put the merger of the parts in `grids`. A table that is not split holds for each part.

    Rows of their total are passed over, if the parts add up to it.
    """
    tables, reading.by_part = reading.by_part, {}
    if not tables:
        return
    files = {
        name: next(iter(x.values())).file for one in tables.values() for name, x in one.items()
    }
    file = files.get("numbers") or next(iter(files.values())) or Path()
    if "fishing_mortality" not in {*files, *reading.grids} or "numbers" not in {
        *files,
        *reading.grids,
    }:
        raise InputError(
            "the tables by sex or area lack numbers or fishing_mortality",
            "Add a column or a table of each, for the same parts.",
            file=file,
        )
    counted = [part for part in tables if "numbers" in tables[part]]
    for part, table in tables.items():
        if not any(set(part) <= set(x) for x in counted) and not _is_total(part):
            name = next(iter(table))
            cause = f"{name} is given for {', '.join(map(' '.join, part))}, but numbers are not"
            hint = "Give the numbers for the same parts, or one table for the whole stock."
            raise InputError(cause, hint, file=files[name])
    each = {part: Reading(reading.format, [file], dict(reading.grids)) for part in counted}
    for part, one in each.items():
        own = {name: x for p in tables if set(p) <= set(part) for name, x in tables[p].items()}
        merge_fleets(own, one)
        keep_fleets(unsplit | own, one)
    kept = {part: one for part, one in each.items() if not _is_total(part)}
    lacking = _STAND_INS.keys() - reading.grids.keys() - files.keys()
    for part, one in kept.items():
        one.grids |= {x: Grid(np.full((1, 1), _STAND_INS[x]), None, None, None) for x in lacking}
        if "maturity" not in one.grids and len(kept) == 2 and _is_male(part):
            one.grids["maturity"] = Grid(np.zeros((1, 1)), None, None, None)
            reading.notes.append("Maturity is given for females only, so SSB counts only them.")
    parts = [validated(one, file) for one in kept.values()]
    _check_extent(parts, {part: one for part, one in each.items() if part not in kept}, file)
    listed = ", ".join("/".join(label for _, label in part) for part in kept)
    reading.notes.append(f"Its parts ({listed}) are merged, with the same SSB and total F.")
    reading.notes += ["The rows of their total are passed over."] * (len(kept) < len(each))
    reading.notes += dict.fromkeys(
        x for part in parts for x in part.notes if x not in reading.notes
    )
    reading.warnings += dict.fromkeys(x for part in parts for x in part.warnings)
    if "weight" in lacking:
        lacking |= {"spawning_weight", "catch_weight", "landings_weight"} - {*files, *reading.grids}
    extent = tuple(parts[0].years), tuple(parts[0].ages), file
    whole = merge_parts([part.values for part in parts])
    reading.grids = {name: Grid(x, *extent) for name, x in whole.items() if name not in lacking}
    sexes = [] if lacking else _sexes(dict(zip(kept, parts, strict=True)))
    reading.sexes = [{name: Grid(x, *extent) for name, x in sex.values.items()} for sex in sexes]
    reading.unfleeted = next((x.unfleeted for x in kept.values() if x.unfleeted), "")
    if any(one.fleets for one in kept.values()):
        with fleets_optional(reading):
            _add_fleets(dict(zip(parts, kept.values(), strict=True)), sexes, whole, reading)
            for fleet, name in itertools.product(reading.fleets.values(), lacking):
                fleet.pop(name, None)


def _add_fleets(
    parts: dict[Stock, Reading], sexes: list[Stock], whole: dict[str, Array], reading: Reading
) -> None:
    spelt = {name.lower(): name for one in parts.values() for name in one.fleets}
    for part, one in parts.items():
        if not one.fleets:
            raise FleetError(one.unfleeted or "some sexes or areas have no F by fleet")
        idle = {"fishing_mortality": Grid(np.zeros((1, 1)), None, None, None)}
        own = {name.lower(): grids for name, grids in one.fleets.items()}
        part.fleets = shared_out(part, one.grids, {y: own.get(x, idle) for x, y in spelt.items()})
    merged = merge_fleets_of(whole, [(part.values, part.fleets) for part in parts])
    reading.fleets = as_grids(merged, part.years, part.ages)
    reading.fleets_by_sex = [as_grids(sex.fleets, sex.years, sex.ages) for sex in sexes]


def _is_male(part: Part) -> bool:
    return bool({("sex", "m"), ("sex", "2")} & {*part})


def _is_total(part: Part) -> bool:
    return any(is_total(label) for _, label in part)


def _check_extent(parts: list[Stock], totals: dict[Part, Reading], file: Path) -> None:
    years, ages = (parts[0].years, parts[0].ages) if parts else (range(0), range(0))
    if any((part.years, part.ages) != (years, ages) for part in parts):
        raise InputError(
            "its parts differ in their years or ages", "Give each the same.", file=file
        )
    summed = sum(part.values["numbers"].sum() for part in parts)
    for part, total in totals.items():
        if len(parts) < 2 or np.nansum(total.grids["numbers"].at(years, ages)) > 1.01 * summed:
            label = next(key(label) for _, label in part if is_total(label))
            cause = f"'{label}' stands beside parts that do not add up to it"
            raise InputError(cause, "Keep its rows, or give every part.", file=file)


def _sexes(parts: dict[Part, Stock]) -> list[Stock]:
    """The females and the males, if the parts are just those and differ in more than number."""
    if len(parts) != 2 or any(len(part) != 1 for part in parts):
        return []
    labelled = {label: stock for ((_, label),), stock in parts.items()}
    one, two = (labelled[label] for label in sorted(labelled))
    if labelled.keys() != _SEXES.keys():
        if next(iter(parts))[0][0] != "sex":
            return []
        if not one.values["maturity"].any():  # SSB counts females, whatever their code
            one, two = two, one
    alike = (
        np.allclose(x, two.values[name]) for name, x in one.values.items() if name != "numbers"
    )
    return [] if all(alike) else [one, two]

"""The .rdat file of ASAP 3, NOAA's Age Structured Assessment Program.

As in ASAP's source code, with t the share of the year before spawning:

    SSB = sum over ages of N.age maturity WAA.ssb exp(-t Z), without WAA.ssb if isfecund is 1
    F.age = sum over fleets of FAA.directed (the landings) + FAA.discarded (the dead discards)

Ages are numbered from 1, the last is a plus group, and the file names no units.
"""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.asap.productivity import add_productivity
from hcrpipe.stocks.readers.r import dump
from hcrpipe.stocks.readers.r.rdat import Rdat
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sharing import as_grids, fleet_names, fleets_optional, stacked

_AS_WRITTEN = "Use the .rdat file as ASAP 3 wrote it."
_BY_YEAR_AND_AGE = re.compile(r"[MNZF]\.age$|maturity|fecundity|(WAA|FAA|sel\.m|prop\.release)\.")
_WEIGHTINGS = {2: "numbers", 3: "biomass"}
_CLOSE = 0.01
_LARGEST = 1e100  # so that no product or ratio overflows


def recognises(path: Path, text: str) -> bool:
    """By the ending of its name, or else by its first lines."""
    head = text[:2000]
    return path.suffix.lower() == ".rdat" or ("list(" in head and '"ASAP' in head)


def recognises_node(root: dump.Node) -> bool:
    """Whether an R list is ASAP's."""
    return "parms" in root.names and "WAA.mats" in root.names


def read(path: Path, text: str) -> Reading:
    """From a .rdat file."""
    return read_node(path, _parsed(path, text))


def read_node(path: Path, root: dump.Node) -> Reading:
    """The assessed years."""
    file = _File(path, root)
    timing = np.full((len(file.years), len(file.ages)), file.number("options", "frac.yr.spawn"))
    reading = Reading("asap", [path], {}, plus_group=True)
    reading.notes.append("ASAP numbers its ages from 1, so the recruits are taken to be of age 1.")
    values = {
        "numbers": file.table("N.age"),
        "fishing_mortality": file.table("F.age"),
        "natural_mortality": file.table("M.age"),
        "weight": file.table("WAA.mats", "WAA.jan1"),
        "m_before_spawning": timing,
        "f_before_spawning": timing,
        **_spawning(file, reading),
    }
    values |= _fishery(file, values, reading)
    for name, table in values.items():
        reading.grids[name] = Grid(table, tuple(file.years), tuple(file.ages), path)
    reading.ssb, reading.fbar = file.series("SSB"), file.series("F.report")
    first, last = (file.whole("options", f"Freport.age{end}") for end in ("min", "max"))
    reading.fbar_ages = first, last
    if weighting := _WEIGHTINGS.get(file.whole("options", "Freport.wtopt")):
        reading.warnings.append(
            f"ASAP's F is weighted by {weighting} over ages {first} to {last}. Here it is the "
            "plain mean over those ages, so ASAP's reference points for F do not carry over."
        )
    landing = file.by_fleet("fleet.FAA", "FAA.directed")[:, -1]
    add_productivity(Rdat(path, root, "ASAP 3"), landing, reading)
    return reading


def _parsed(path: Path, text: str) -> dump.Node:
    try:
        return dump.parse(path, text)
    except dump.CutOffError as error:
        found = [re.search(rf"\b{x} = (\d{{1,4}})\b", text) for x in ("styr", "nyears", "nages")]
        first, years, ages = (int(match[1]) if match else 0 for match in found)
        by_age = error.names and _BY_YEAR_AND_AGE.match(error.names[-1])
        if by_age and error.count is not None and error.count < years * ages:
            column, row = divmod(error.count, years)
            error.cause += f", at year {first + row}, age {column + 1}"
        raise


class _File:
    """The file's items by name, each checked for its shape."""

    def __init__(self, path: Path, root: dump.Node) -> None:
        self.path, self.root = path, root
        if not recognises_node(root):
            cause = "this is not the output of ASAP 3: it lacks parms or WAA.mats"
            hint = "The .rdat files of ASAP, BAM and VPA/ADAPT are read. Export others as CSV."
            raise InputError(cause, hint, file=path)
        self.years = range(self.whole("parms", "styr"), self.whole("parms", "endyr") + 1)
        self.ages = range(1, self.whole("parms", "nages") + 1)
        self.fleets = self.whole("parms", "nfleets")
        if not (self.years and self.ages and self.fleets > 0) or len(self.ages) > limits.AGES:
            raise self.fault("parms has impossible years, ages or fleets", self.node("parms"))
        self.table("N.age")  # so that nothing is sized by parms before the data bear them out

    def fault(self, cause: str, node: dump.Node | None = None) -> InputError:
        return InputError(cause, _AS_WRITTEN, file=self.path, line=node.line if node else None)

    def node(self, *names: str) -> dump.Node:
        node = self.root
        for name in names:
            if (found := node.get(name)) is None:
                raise self.fault(f"{'$'.join(names)} is missing")
            node = found
        return node

    def values(self, name: str, node: dump.Node, count: int) -> Array:
        if len(node.items) != count:
            raise self.fault(f"{name} has {len(node.items)} values, not {count}", node)
        values = np.array([x if isinstance(x, float) else np.nan for x in node.items])
        values[abs(values) < 1 / _LARGEST] = 0
        return np.where(abs(values) < _LARGEST, values, np.nan)

    def number(self, *names: str) -> float:
        node = self.node(*names)
        value = float(self.values(names[-1], node, 1)[0])
        if not abs(value) < 1e6:
            raise self.fault(f"{'$'.join(names)} is not a usable number", node)
        return value

    def whole(self, *names: str) -> int:
        return round(self.number(*names))

    def series(self, name: str) -> dict[int, float]:
        node = self.node(name)
        values = self.values(name, node, len(self.years))
        for row in np.flatnonzero(~np.isfinite(values)):
            raise self.fault(f"{name} is not a number in year {self.years[row]}", node)
        return dict(zip(self.years, values.tolist(), strict=True))

    def table(self, *names: str) -> Array:
        return self.checked(names[-1], self.node(*names))

    def checked(self, name: str, node: dump.Node) -> Array:
        shape = len(self.years), len(self.ages)
        table = self.values(name, node, shape[0] * shape[1]).reshape(shape, order="F")
        if "dim" not in node.attributes or node.attributes["dim"].items != list(shape):
            raise self.fault(f"{name} is not a matrix of {shape[0]} years by {shape[1]} ages", node)
        for row, column in np.argwhere(~np.isfinite(table) | (table < 0)):
            place = f"year {self.years[row]}, age {self.ages[column]}"
            raise self.fault(f"{name} is negative or not a number in {place}", node)
        return table

    def by_fleet(self, group: str, prefix: str) -> Array:
        """As [fleet, year, age]. Taken in order, since from ten fleets on all are named fleet0."""
        found = self.node(group).starting(f"{prefix}.fleet")
        if len(found) != self.fleets:
            raise self.fault(f"{group} has {prefix} for {len(found)} of {self.fleets} fleets")
        return np.array([self.checked(name, node) for name, node in found])

    def total(self, name: str) -> Array:
        """A matrix of fleets by years, summed over the fleets."""
        values = self.values(name, self.node(name), self.fleets * len(self.years))
        return np.asarray(values.reshape(len(self.years), self.fleets).sum(axis=1))


def _spawning(file: _File, reading: Reading) -> dict[str, Array]:
    maturity = file.table("maturity")
    if file.whole("options", "isfecund") != 1:
        return {"maturity": maturity, "spawning_weight": file.table("WAA.mats", "WAA.ssb")}
    reading.units["ssb"] = "spawning output"
    reading.notes.append(
        "ASAP was given fecundity in place of maturity, so SSB is spawning output in that "
        "table's unit. The fecundity is in spawning_weight, and maturity is 1 at the ages with any."
    )
    spawns = np.broadcast_to(maturity.any(axis=0), maturity.shape)
    return {"maturity": spawns.astype(float), "spawning_weight": maturity}


def _add_fleets(file: _File, landing: Array, discarding: Array, reading: Reading) -> None:
    """With p the share released, the discard mortality is F.discarded (1 - p) / (F.directed p)."""
    landed, discarded = (file.by_fleet("WAA.mats", f"WAA.{x}") for x in ("catch", "discard"))
    share = ratio(landing, landing + discarding, 1.0)
    tables = {
        "fishing_mortality": landing + discarding,
        "catch_weight": share * landed + (1 - share) * discarded,
        "landings_weight": landed,
        "landed_fraction": share,
    }
    with suppress(InputError):
        released = file.by_fleet("fleet.prop.release", "prop.release")
        dying = ratio(discarding * (1 - released), landing * released, np.nan)
        tables["discard_mortality"] = dying.round(4)
    named = file.root.get("fleet.names")
    names = fleet_names(
        [x for x in named.items if isinstance(x, str)] if named else [], file.fleets
    )
    reading.fleets = as_grids(stacked(names, tables), file.years, file.ages)


def _fishery(file: _File, values: dict[str, Array], reading: Reading) -> dict[str, Array]:
    """Fleets share the same fish, so their weights are averaged by their F at each age."""
    landing, discarding = (
        file.by_fleet("fleet.FAA", f"FAA.{x}") for x in ("directed", "discarded")
    )
    weights = file.by_fleet("WAA.mats", "WAA.catch")
    landed = (landing * weights).sum(axis=0)
    dead = landed + (discarding * file.by_fleet("WAA.mats", "WAA.discard")).sum(axis=0)
    f, landed_f = (landing + discarding).sum(axis=0), landing.sum(axis=0)
    for row, column in np.argwhere(~np.isclose(f, values["fishing_mortality"], 1e-3, 1e-6)):
        place = f"year {file.years[row]}, age {file.ages[column]}"
        raise file.fault(f"F.age is not the sum of the fleets' F in {place}", file.node("F.age"))
    if file.fleets > 1:
        reading.notes.append(
            f"The {file.fleets} fleets are merged into one, with their total F at age, catch and "
            "landings."
        )
    if discarding.any():
        reading.notes.append("F and the catch include dead discards, but not those that survive.")
    z = values["natural_mortality"] + f
    mean_numbers = values["numbers"] * ratio(-np.expm1(-z), z, 1.0)
    own = file.total("catch.pred") + file.total("discard.pred")
    gaps = ratio((mean_numbers * dead).sum(axis=1), own, 1.0) - 1
    if abs(gaps[worst := int(abs(gaps).argmax())]) > _CLOSE:
        reading.warnings.append(
            f"The catch differs from ASAP's own by {gaps[worst]:+.1%} in {file.years[worst]}. "
            "ASAP leaves out the fish that a fleet kills outside its selectivity's range of ages."
        )
    if file.fleets > 1:
        with fleets_optional(reading):
            _add_fleets(file, landing, discarding, reading)
    usual = weights.mean(axis=0)
    return {
        "catch_weight": np.where(f > 0, ratio(dead, f), usual),
        "landings_weight": np.where(landed_f > 0, ratio(landed, landed_f), usual),
        "landed_fraction": ratio(landed_f, f, 1.0),
    }

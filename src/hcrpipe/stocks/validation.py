"""From what a reader found to a stock with no gap and no impossible value."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks import extent, gaps, landings, placeholders
from hcrpipe.stocks.cells import Cells, EarlyGapError
from hcrpipe.stocks.merging import caught_share
from hcrpipe.stocks.names import usual_name
from hcrpipe.stocks.reading import QUANTITIES, REQUIRED, Reading, landed_from
from hcrpipe.stocks.spawning_time import implied_fecundity, implied_share, spawning_biomass
from hcrpipe.stocks.stock import Stock

_HEAVIER_LANDINGS = 0.02  # of a year's catch


def validated(reading: Reading, source: Path) -> Stock:
    """Check every value of the assessed years, and fill in what is optional."""
    if lacking := [name for name in REQUIRED if name not in reading.grids]:
        raise missing_error(lacking, source)
    years = extent.assessed_years(reading)
    ages = extent.modelled_ages(reading, years)
    extent.pool_old_ages(reading, ages)
    table = _mended(reading, years, ages)
    years = table.assessed_years
    table.check_fished_ages()
    table.fill_spawning()
    table.match_weights()
    table.fill_catch()
    table.check_landings()
    values = {name: table.values[name] for name in QUANTITIES}
    after = placeholders.next_numbers(reading, years.stop, ages)
    values["numbers"][len(years)] = np.nan if after is None else after
    ssb = zip(table.years, spawning_biomass(values).tolist(), strict=True)
    return Stock(
        reading.format,
        reading.files,
        years,
        ages,
        reading.plus_group is not False,
        {name: array[: len(years)] for name, array in values.items()},
        after,
        {year: value for year, value in ssb if year in years or value > 0},
        reading.ssb,
        units=dict(reading.units),
        notes=reading.notes,
        warnings=reading.warnings,
    )


def missing_error(names: Iterable[str], source: Path, more: str = "") -> InputError:
    """Say what a source lacks, and how to supply it."""
    names = list(names)
    examples = {"natural_mortality": "0.2", "maturity": "[0, 0.5, 1]"}
    keys = ", ".join(f"{x}: {examples.get(x, f'{usual_name(x)}.csv')}" for x in names)
    forms = "a file" if names[0] in REQUIRED[:2] else "a number, a list by age or a file"
    settings = " ".join(f"--set {name}=..." for name in names)
    return InputError(
        "the assessment lacks " + " and ".join(f"{x} ({QUANTITIES[x]})" for x in names),
        f"Give each under 'stock' in the study, as {forms}: {keys}. "
        f"For inspect and init, write {settings} {more}".rstrip(),
        file=source,
    )


def _mended(reading: Reading, years: range, ages: range) -> "_Table":
    """With its flaws filled, less any early years whose gaps nothing settles."""
    notes, warnings = len(reading.notes), len(reading.warnings)
    try:
        table = _Table(reading, years, ages)
        table.complete_catch_weights()
        table.mend()
    except EarlyGapError as gap:
        del reading.notes[notes:], reading.warnings[warnings:]
        reading.warnings.append(
            f"{gap.cause}. Its neighbours do not settle it, so the years before {gap.last + 1} "
            "are left out."
        )
        return _mended(reading, range(gap.last + 1, years.stop), ages)
    return table


class _Table(Cells):
    """Mended cells, to which what is optional is added."""

    def check_fished_ages(self) -> None:
        if "catch_numbers" in self.values:
            odd = self.fish & ~self.fished & (self.values["catch_numbers"] > 0)
            if (always := np.flatnonzero(odd.sum(axis=0) > len(self.assessed_years) / 2)).size:
                cause = (
                    f"F is zero at age {self.ages[always[0]]}, though fish of that age are caught"
                )
                self.reading.warnings.append(f"{cause}. That age will not be fished.")

    def fill_spawning(self) -> None:
        v, notes = self.values, self.reading.notes
        v["weight"] = self._patched(v["weight"])
        spawning = v.get("spawning_weight", v["weight"])
        v["spawning_weight"] = np.where(self.assessed & np.isnan(spawning), v["weight"], spawning)
        shares = ("m_before_spawning", "f_before_spawning")
        own = np.array([self.reading.ssb.get(year, np.nan) for year in self.years])
        own[len(self.assessed_years) :] = np.nan
        if not v.keys() & set(shares) and (found := implied_share(v, own)):
            v |= {name: np.full_like(v["numbers"], found) for name in shares}
            self.reading.warnings.append(
                f"The source does not say when fish spawn. With {found:.3g} of M and of F before "
                "spawning, SSB is closest to its own, so that is used. If it is wrong, set "
                "m_before_spawning and f_before_spawning."
            )
        for share in ("m", "f"):
            if f"{share}_before_spawning" not in v:
                v[f"{share}_before_spawning"] = np.zeros_like(v["numbers"])
                notes.append(f"No {share.upper()} is taken to come before spawning.")
        if (each := implied_fecundity(v, own)) and np.nanmax(
            abs(spawning_biomass(v)[own > 0] / own[own > 0] - 1)
        ) > 0.05:
            self.reading.warnings.append(
                "The source's SSB follows the number of mature fish and not their weight, as a "
                f"count of young would. To get it, set spawning_weight to {each:.3g}."
            )
        if self.ages[0] == 0 and (v["maturity"] * v["spawning_weight"] > 0)[:, 0].any():
            v["maturity"][:, 0] = 0
            self.reading.warnings.append("Age 0 is made immature, as fish cannot spawn themselves.")

    def match_weights(self) -> None:
        """A caught fish weighs a hundred times one in the sea only if its unit is another."""
        v = self.values
        for name in (x for x in ("catch_weight", "landings_weight", "discards_weight") if x in v):
            both = self.fished & (v[name] > 0) & (v["weight"] > 0)
            power = np.median(np.log10(v[name][both] / v["weight"][both])) if both.any() else 0
            if abs(power) > 2:
                v[name] = v[name] * (scale := 1000.0 ** -round(power / 3))
                self.reading.warnings.append(
                    f"{name} is near {1 / scale:g} times the stock's weight, so is taken to be "
                    f"in another unit, and is multiplied by {scale:g}."
                )

    def fill_catch(self) -> None:
        v, notes = self.values, self.reading.notes
        landed = v["landed_fraction"] = np.nan_to_num(self._landed_fraction(), nan=1.0)
        if "catch_weight" not in v and "landings_weight" in v:
            discards = v.get("discards_weight", v["landings_weight"])
            discards = np.where(discards > 0, discards, v["landings_weight"])
            v["catch_weight"] = (
                landed * np.nan_to_num(v["landings_weight"]) + (1 - landed) * discards
            )
            notes.append("Catch weights follow from those of the landings and the discards.")
        elif "catch_weight" not in v:
            v["catch_weight"] = v["weight"]
            notes.append("The catch is taken to have the stock's weights.")
        given = v.get("landings_weight", v["catch_weight"])
        unweighed = self.fished & (given == 0) & (landed > 0) & (v["catch_weight"] > 0)
        if unweighed.any():
            said = self.describe("landings_weight", unweighed)
            self.reading.warnings.append(f"{said}, though fish land. The catch weight is used.")
        v["landings_weight"] = np.where(unweighed, v["catch_weight"], given)
        v["catch_weight"] = self._patched(v["catch_weight"], otherwise=v["weight"])
        v["landings_weight"] = self._patched(v["landings_weight"], otherwise=v["catch_weight"])

    def complete_catch_weights(self) -> None:
        """Before any gap is filled from other years, as an FLStock's are. A lost end stays lost."""
        v = self.values
        if not landed_from(v):
            return
        landed = np.nan_to_num(landings.landed_fraction(v), nan=1.0)
        count = len(self.assessed_years)
        for name, filled in landings.completed_weights(v, landed).items():
            if name in v and self.reading.grids[name].file:
                lost = gaps.cut_off(self.reading.grids[name], self.assessed_years, self.ages)
                v[name][:count] = np.where(lost, v[name][:count], filled[:count])

    def check_landings(self) -> None:
        """Warn if the landings of some ages outweigh their catch by much."""
        v = self.values
        caught = np.where(self.fished, v["numbers"] * caught_share(v), 0)
        excess = np.fmax(v["landed_fraction"] * v["landings_weight"] - v["catch_weight"], 0)
        over, whole = (np.nansum(caught * x, axis=1) for x in (excess, v["catch_weight"]))
        if (shares := ratio(over, whole)).max() > _HEAVIER_LANDINGS:
            self.reading.warnings.append(
                "At some ages landed_fraction times landings_weight is above catch_weight, by up "
                f"to {shares.max():.0%} of a year's catch, in {self.years[shares.argmax()]}. "
                "There the landings are taken to be the catch. Check those three tables."
            )

    def _landed_fraction(self) -> Array:
        v = self.values
        if "landed_fraction" in v:
            return v["landed_fraction"]
        for name in (x for x in landed_from(v) if x != "catch_numbers"):
            years = self.reading.grids[name].years or self.years
            after = self.fished & (np.array(self.years) > years[-1])[:, None]
            self.refuse(name, after, "is missing", "The file may be cut off.")
        share = landings.landed_fraction(v) * np.ones_like(v["numbers"])
        if "landings_numbers" in landed_from(v):
            self._check_unit_of_landings(share)
        count = len(self.assessed_years)
        assessed = {name: x[:count] for name, x in v.items()}
        self.reading.notes += landings.assumptions(assessed, share[:count], self.years)
        return share

    def _check_unit_of_landings(self, share: Array) -> None:
        """A fitted catch scatters about the observed landings. Another unit shifts them all."""
        v = self.values
        of_catch = ratio(v["landings_numbers"], v.get("catch_numbers", np.zeros(1)), np.nan)
        if (above := self.fished & (of_catch > 1.05)).any():
            # Where the discards outnumber the catch too, it is the catch that has another unit.
            discards = np.nansum(v.get("discards_numbers", np.zeros_like(share))[self.fished])
            fits_catch = 0 < discards < np.nansum(v["catch_numbers"][self.fished])
            is_needed = "discards_numbers" not in v or fits_catch
            if is_needed and np.median(of_catch[self.fished & (of_catch > 0)]) > 2:
                self.refuse("landings_numbers", above, "is above the catch", "Check their units.")
            effect = "All the catch there is taken to be landed."
            if "discards_numbers" in v:
                effect = "The landed share is taken from the landings and the discards."
            said = self.describe("landings_numbers", above)
            self.reading.warnings.append(f"{said}, which is above the catch. {effect}")
        if not (self.fished & (share >= 0.005)).any():
            tiny = self.fished & (share > 0)
            self.refuse("landings_numbers", tiny, "is next to nothing", "Check its unit.")

    def _patched(self, weights: Array, otherwise: Array | float = 0.0) -> Array:
        """A year with no fish to weigh takes its age's mean, as other years' fish may meet it."""
        known = self.assessed & (weights > 0)
        mean = ratio(np.where(known, weights, 0).sum(axis=0), known.sum(axis=0) * 1.0)
        spare = np.where(mean > 0, mean, otherwise)
        return np.where(self.assessed & ~known, spare, weights)

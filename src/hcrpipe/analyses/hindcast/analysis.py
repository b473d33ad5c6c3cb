"""The entry `hindcast`."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Rows, Tables, warned
from hcrpipe.analyses.hindcast.cutting import assessed_stock, scenario_as_of
from hcrpipe.analyses.projection.interim import check_replicates
from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Count, OneOrMore
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.equations.risk import is_above, is_below
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.base import ByFleet
from hcrpipe.rules.advice import F
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

QUANTITIES = ("ssb", "recruits", "catch")
_LEVELS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
_SIDES = ("below", "inside", "above")
_USUAL_CUTS, _FEWEST_KEPT = (5, 10, 15, 20), 12
_OFTEN = 0.2  # of the years; 5% are expected, but years that follow each other miss together
_Years = Annotated[Count, Field(le=limits.YEARS)]


class Hindcast(Analysis):
    """The source is cut at some past years, and projected under the Fs that followed."""

    type: Literal["hindcast"]
    years_back: Annotated[tuple[_Years, ...], OneOrMore, Field(min_length=1)] | None = None
    """How many of the source's last years each cut takes off. By default 5, 10, 15 and 20, as far
    as 12 years are left."""
    years: _Years = 10
    """How far each cut is projected, where the source has so many years after it."""

    def check(self, study: Study) -> None:
        """Each cut must leave enough years to build the stock from."""
        for case in self.cases(study):
            check_replicates(case.scenario)
            for back in self._cuts(case):
                self._scenario(case, study, back)

    def replicate_years(self, study: Study) -> int:
        """One projection for each cut."""
        cases = self.cases(study)
        return sum(len(self._cuts(x)) * x.scenario.replicates * self.years for x in cases)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `hindcast`, by cut and year, and `hindcast_coverage`, by years ahead."""
        found = [row for back in self._cuts(case) for row in self._rows(case, study, back)]
        coverage = list(_coverage(found))
        return {
            "hindcast": found,
            "hindcast_coverage": coverage,
            "warnings": warned(self.type, _doubts(case, found)),
        }

    def _cuts(self, case: Case) -> list[int]:
        length = len(assessed_stock(case).years)
        if self.years_back is None:
            if not (cuts := [x for x in _USUAL_CUTS if length - x >= _FEWEST_KEPT]):
                cause = f"the source's {length} years are too few for the usual cuts"
                raise InputError(cause, "Give 'years_back'.")
            return cuts
        if (most := max(self.years_back)) >= length:
            cause = f"{most} years back is before the source's {length} years"
            raise InputError(cause, "Cut fewer.", place=("years_back",))
        return sorted(set(self.years_back))

    def _scenario(self, case: Case, study: Study, back: int) -> Scenario:
        run = {"replicates": case.scenario.replicates, "years": min(self.years, back)}
        try:
            scenario = scenario_as_of(case, study.document, back, **run)
            best_estimates(scenario)
        except InputError as error:
            cause = f"with {back} years cut off the source of '{case.name}', {error.cause}"
            raise InputError(cause, "Give fewer 'years_back'.", place=("years_back",)) from None
        return scenario

    def _rows(self, case: Case, study: Study, back: int) -> Rows:
        from hcrpipe.engine.schedule import follow

        scenario, history = self._scenario(case, study, back), assessed_stock(case).history()
        later = {name: values[-back:] for name, values in history.items()}
        cut_year, found = int(later["year"][0]) - 1, Rows()

        def watch(index: int, values: dict[str, Array], _: ByFleet | None) -> None:
            for name in QUANTITIES:
                assessed, projected = float(later[name][index]), values[name]
                levels = dict(
                    zip(_LEVELS, np.quantile(projected, [*_LEVELS.values()]), strict=True)
                )
                is_low = is_below(np.array(assessed), levels["p05"])
                is_high = is_above(np.array(assessed), levels["p95"])
                found.append(
                    {"quantity": name, "cut_year": cut_year, "year": cut_year + index + 1}
                    | {"years_ahead": index + 1, "assessed": assessed, **levels}
                    | {"share_below_assessed": (projected < assessed).mean()}
                    | {"outcome": "below" if is_low else "above" if is_high else "inside"}
                )

        fished = [F(np.full(scenario.replicates, f)) for f in later["f"][: scenario.years]]
        follow(all_references(scenario), fished, watch)
        return found


def _coverage(found: Rows) -> Iterator[dict[str, object]]:
    """The shares of the cuts in which the assessed value lay below, inside and above the band."""
    groups: dict[tuple[str, int], list[str]] = {}
    for row in found:
        groups.setdefault((row["quantity"], row["years_ahead"]), []).append(row["outcome"])
    for (quantity, years_ahead), outcomes in sorted(groups.items()):
        shares = {side: outcomes.count(side) / len(outcomes) for side in _SIDES}
        yield {"quantity": quantity, "years_ahead": years_ahead, "cuts": len(outcomes), **shares}


def _doubts(case: Case, found: Rows) -> Iterator[str]:
    outcomes = [row["outcome"] for row in found if row["quantity"] == "ssb"]
    if (low := outcomes.count("below")) > _OFTEN * len(outcomes):
        yield (
            f"the assessed SSB fell below the projections' 5% line in {low} of {len(outcomes)} "
            "years, so this study's risks may be too low. The figure 'hindcast' shows when, and "
            "whether recruitment was the cause"
        )
    spec = case.scenario.stock
    assert isinstance(spec, AgeSpec)
    if not spec.recruitment.needs_source:
        yield (
            "recruitment is given, not fitted to the years before each cut. If it was estimated "
            "from the later years too, the hindcast looks better than a real projection would"
        )

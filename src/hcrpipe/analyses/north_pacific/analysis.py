"""The projections that the North Pacific Council asks of every Tier 3 stock."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Rows, Tables, warned
from hcrpipe.analyses.north_pacific.harvests import Harvests, Settings
from hcrpipe.analyses.north_pacific.status import HORIZON, LEAD, QUESTIONS, determine
from hcrpipe.analyses.projection.analysis import about_shortfall, summarise
from hcrpipe.analyses.projection.interim import check_replicates
from hcrpipe.analyses.projection.spec import Chance, Level
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import Count, NonNegative, Whole
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References, all_references, best_estimates
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.spm.spec import SpmSpec
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_USUAL: dict[str, Any] = {
    "catches": (),
    "author_share": 1.0,
    "sea_lion_prey": False,
    "constant_buffer": False,
    "abc_spr": 0.4,
    "ofl_spr": 0.35,
    "low_spr": 0.6,
}
_RECENT = 5


class NorthPacific(Analysis):
    """Seven harvests, each known and taken exactly. Keys default to those of SPM's files."""

    reads: ClassVar = ("max_f",)
    type: Literal["north_pacific"]
    years: Annotated[Count, Field(ge=1 + LEAD + HORIZON, le=200)] = 14
    """How many are projected, whatever the study's own."""
    catches: tuple[Level, ...] | None = None
    """Of the first years. Scenarios 6 and 7 take only the current year's."""
    current_year: Whole | None = None
    """Whose status is judged: the first simulated, or with no catches the last assessed."""
    author_share: NonNegative | None = None
    """Of the F of the maximum ABC, for scenario 2. By default, 1."""
    recent_f: NonNegative | None = None
    """For scenario 3. By default, the mean of the last five assessed years."""
    abc_spr: Chance | None = None
    """The spawning per recruit, as a share of unfished, at the ABC's F. By default, 0.4."""
    ofl_spr: Chance | None = None
    """The same for the OFL, and so for the MSY level. By default, 0.35."""
    low_spr: Chance | None = None
    """The same for scenario 4. By default, 0.6."""
    sea_lion_prey: bool | None = None
    """Whether the ABC is 0 below B20%."""
    constant_buffer: bool | None = None
    """Whether scenario 2 has Dorn's rule, whose F falls from B40% times F_OFL / F40%."""

    def check(self, study: Study) -> None:
        """The stock must have ages, and every F and catch must be known."""
        for case in self.cases(study):
            references = dry_run_scenario(case, study.document)
            if not isinstance(references.model, AgeModel):
                cause = "the seven scenarios need spawning per recruit, which this stock lacks"
                raise InputError(cause, "Use an age-structured stock.")
            check_replicates(case.scenario)
            given = self._settings(case)
            for key in ("abc_spr", "ofl_spr", "low_spr"):
                if np.isnan(references(f"f_spr{getattr(given, key)}")).any():
                    cause = f"no F cuts spawning per recruit to {getattr(given, key)}%"
                    raise InputError(cause, "Raise it, or check the selectivity.", place=(key,))
            for catch in given.catches:
                with inside("catches"):
                    references.resolve(catch)

    def replicate_years(self, study: Study) -> int:
        """Seven runs, each of which works out three rules."""
        return 21 * self.years * sum(case.scenario.replicates for case in self.cases(study))

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `north_pacific`, that by fleet, its means, points and its status."""
        references, given = all_references(case.scenario), self._settings(case)
        plan = case.scenario.management.model_copy(update={"quota_on": "catch"})
        references = references.under(management=plan)  # an ABC counts all removals
        harvests = Harvests(given, references, study.document)
        whole: Rows = []
        by_fleet: Rows = []
        messages = [self._about_recruitment(case)]
        for number, (title, rule) in enumerate(harvests.scenarios.items(), 1):
            limits: dict[str, Array] = {}
            schedule = [harvests.watched(rule, limits)] * self.years
            rows, of_fleets, short = summarise(references, schedule, more=limits)
            whole += [{"alternative": number, "harvest": title} | row for row in rows]
            by_fleet += [{"alternative": number, "harvest": title} | row for row in of_fleets]
            messages += [f"in scenario {number}, {x}" for x in [about_shortfall(short)] if x]
        status = self._status(case, references, given, whole)
        messages += [
            f"whether the stock is {row['question']} is within Monte Carlo error; add replicates"
            for row in status
            if row["close"]
        ]
        return {
            "north_pacific_status": status,
            "north_pacific_points": _points(references, given),
            "north_pacific_means": _side_by_side(whole),
            "north_pacific": whole,
            **({"north_pacific_by_fleet": by_fleet} if by_fleet else {}),
            "warnings": warned("projection", messages),
        }

    def _settings(self, case: Case) -> Settings:
        stock = case.scenario.stock
        found, past = dict(_USUAL), getattr(stock, "assessed", None)
        found |= {"recent_f": float(past.f[-_RECENT:].mean())} if past else {}
        found |= stock.case.scenario_settings if isinstance(stock, SpmSpec) else {}
        found |= {k: x for k, x in self if x is not None and k in Settings._fields}
        if "recent_f" not in found:
            raise InputError("'recent_f' is missing", "Give it: the stock has no assessed years.")
        for key in ("abc_spr", "ofl_spr", "low_spr"):
            percent = round(100 * found[key])
            if abs(percent - 100 * found[key]) > 1e-6 or not 0 < percent < 100:
                cause = f"{found[key]:g} is not a whole percentage from 1 to 99"
                raise InputError(cause, f"Set it here, as {key}: 0.4.", place=(key,))
            found[key] = percent
        found["catches"] = tuple(x if isinstance(x, Value) else Value(x) for x in found["catches"])
        first = stock.first_year
        allowed = [first, *[first - 1] * bool(past and past.years[-1] == first - 1)]
        current = self.current_year
        if current is None:
            current = first if found["catches"] else allowed[-1]
        if current not in allowed:
            hint = f"Give {' or '.join(map(str, allowed))}."
            cause = f"{current} is neither the first year simulated nor the last assessed"
            raise InputError(cause, hint, place=("current_year",))
        return Settings(**found, current=current - first)

    def _status(self, case: Case, references: References, given: Settings, rows: Rows) -> Rows:
        stock, found = case.scenario.stock, []
        level = float(references(f"ssb_spr{given.ofl_spr}").mean())
        best = best_estimates(case.scenario).model
        assert isinstance(best, AgeModel)
        for question in QUESTIONS:
            ssb = {stock.first_year - 1: (float(best.last_ssb()[0]), 0.0)}
            ssb |= {
                row["year"]: (row["mean"], row["se"])
                for row in rows
                if (row["alternative"], row["quantity"]) == (question.alternative, "ssb")
            }
            current = stock.first_year + given.current
            found.append(determine(question, current, level, ssb.__getitem__))
        return found

    def _about_recruitment(self, case: Case) -> str:
        stock = case.scenario.stock
        curve = getattr(getattr(stock, "recruitment", None), "curve", None)
        if curve == "inverse_gaussian" or (curve is None and isinstance(stock, SpmSpec)):
            return ""
        return (
            "the seven scenarios take the study's recruitment; for the North Pacific's own, set "
            "stock.recruitment to {curve: inverse_gaussian}"
        )


def _side_by_side(rows: Rows) -> Rows:
    """As the SAFE reports print them: a row for each year, and a column for each scenario."""
    found: dict[tuple[str, int], dict[str, Any]] = {}
    for quantity in ("ssb", "f", "catch"):
        for row in (row for row in rows if row["quantity"] == quantity):
            line = found.setdefault(
                (quantity, row["year"]), {"quantity": quantity, "year": row["year"]}
            )
            line[f"scenario_{row['alternative']}"] = row["mean"]
    return list(found.values())


def _points(references: References, given: Settings) -> Rows:
    """Means over the replicates, which differ only where parameters are drawn."""
    names = {f"B{x}%": f"ssb_spr{x}" for x in (100, 40, given.ofl_spr)}
    names |= {f"F{x}%": f"f_spr{x}" for x in (given.abc_spr, given.ofl_spr, given.low_spr)}
    values = {title: float(references(name).mean()) for title, name in names.items()}
    return [{"name": k, "value": x} for k, x in (values | {"recent F": given.recent_f}).items()]

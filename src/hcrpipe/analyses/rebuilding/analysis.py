"""Tmin, each Tmax and its Frebuild, and the chance of rebuilding under them and under rules."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import NoRule, Rows, RuleAnalysis, Tables, identity, warned
from hcrpipe.analyses.projection.goals import highest_f
from hcrpipe.analyses.projection.interim import Interim, amount, check_replicates
from hcrpipe.analyses.projection.spec import Chance, Level
from hcrpipe.analyses.rebuilding.recovery import Plan, Recovery
from hcrpipe.analyses.rebuilding.times import (
    Deadline,
    generation_time,
    longest_times,
    time_to_rebuild,
)
from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import AnyCase, OneOrMore, Positive, Whole
from hcrpipe.core.values import Value
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_HORIZON = 300  # years, within which a time to rebuild is sought
_MOST_VARIANTS = 200
_EMPTY = dict.fromkeys(("years", "year", "f", "probability"), np.nan)


class Rebuilding(RuleAnalysis):
    """Constant Fs are fished exactly. Rules meet the study's errors."""

    reads: ClassVar = ("max_f",)
    type: Literal["rebuilding"]
    interim: Annotated[Interim, NoRule] = ()
    """The harvests of the years before the plan starts."""
    target: Level = Value(1, "ssb_rebuilt")
    mfmt: Level = Value(1, "f_msy")
    """The F above which there is overfishing."""
    probability: Chance = 0.5
    """The chance that Frebuild must give."""
    metric: Annotated[Literal["rebuilt", "ends_rebuilt"], AnyCase] = "rebuilt"
    """Whether SSB must have reached the target by a year, or be at or above it in that year."""
    generation_time: Annotated[Positive, Field(le=_HORIZON)] | None = None
    """In years. By default, that of the stock's biology."""
    target_years: Annotated[tuple[Whole, ...], OneOrMore, Field(max_length=50)] = ()
    """Further years to find an Frebuild for."""

    def rules_used(self, study: Study) -> list[Variants]:
        """It needs none, and `rules: []` asks for none."""
        return super().rules_used(study) if self.rules or self._takes_all(study) else []

    def check(self, study: Study) -> None:
        """The years must follow the interim, and the rules be few enough to list."""
        super().check(study)
        for case in self.cases(study):
            scenario, references = case.scenario, dry_run_scenario(case, study.document)
            check_replicates(scenario)
            for key in ("target", "mfmt"):
                with inside(key):
                    amount(getattr(self, key), references)
            if 0.75 * np.median(references.resolve(self.mfmt)) > scenario.management.max_f:
                hint = "Lower it, or raise management.max_f."
                raise InputError("75% of it is above max_f", hint, place=("mfmt",))
            plan = Plan(references, self.interim, self.target, self.metric)
            start = scenario.stock.first_year + plan.start
            for year in (x for x in self.target_years if not start < x <= start + _HORIZON):
                hint = f"Give a calendar year from {start + 1} to {start + _HORIZON}."
                raise InputError(f"{year} is not within the plan", hint, place=("target_years",))
            variants = sum(rule.size for rule in self.rules_in(case, study))
            if variants and plan.start >= scenario.years:
                cause = "it leaves the rules none of the years simulated"
                raise InputError(cause, "Raise 'years'.", place=("interim",))
            too_long = variants and scenario.replicates * scenario.years > limits.POOLED_VALUES
            if too_long or variants > _MOST_VARIANTS:
                cause = (
                    f"it follows at most {_MOST_VARIANTS} variants, of {limits.POOLED_VALUES:,} "
                    "replicate-years each"
                )
                hint = "Name fewer 'rules', or none as rules: [], and use the metric 'rebuilt'."
                raise InputError(cause, hint)

    def managed_years(self, case: Case, study: Study) -> int:
        """Every variant is run."""
        variants = sum(rule.size for rule in self.rules_in(case, study))
        return variants * case.scenario.replicates * case.scenario.years

    def replicate_years(self, study: Study) -> int:
        """With two runs to the horizon, and a dozen of some decades for each search."""
        years = 2 * _HORIZON + 300 * (3 + len(self.target_years))
        fixed = years * sum(case.scenario.replicates for case in self.cases(study))
        return super().replicate_years(study) + fixed

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `rebuilding`, `rebuilding_chances` and `rebuilding_by_year`."""
        scenario = case.scenario
        references = all_references(scenario)
        plan = Plan(references, self.interim, self.target, self.metric)
        start, mfmt = (
            scenario.stock.first_year + plan.start,
            references.in_year(plan.start).resolve(self.mfmt),
        )
        unfished = plan.at_f(0.0, _HORIZON).chances
        t_min = time_to_rebuild(unfished)
        generation = self.generation_time or generation_time(best_estimates(scenario).model)

        def at_75() -> int | None:
            return time_to_rebuild(plan.at_f(0.75 * mfmt, _HORIZON).chances)

        deadlines = [] if t_min is None else longest_times(t_min, generation, at_75)
        years = dict.fromkeys(self.target_years)
        deadlines += [Deadline(f"t_target_{x}", x - start, "A year asked for") for x in years]
        solved = [self._solved(x, plan, scenario) for x in deadlines]
        times = [*_first_rows(start, t_min, unfished, generation), *solved]

        shown = max([scenario.years - 1 - plan.start, *(x.years or 0 for x in deadlines)])
        fs: dict[str, Array | float] = {"No fishing": 0.0, "75% of MFMT": 0.75 * mfmt}
        fs |= {f"Frebuild for {x['name']}": x["f"] for x in solved if x["verdict"] == "solved"}
        paths = [({"rule": "", "label": x}, plan.at_f(f, shown, True)) for x, f in fs.items()]
        rules = self.rules_in(case, study)
        paths += [(identity(x, i), plan.under(x, i)) for x in rules for i in range(x.size)]

        messages = [*_about_times(times, float(np.median(mfmt)))]
        messages += self._doubts(scenario, plan, rules, deadlines)
        count = scenario.replicates
        return {
            "rebuilding": times,
            "rebuilding_chances": [
                named | row for named, x in paths for row in _in_time(x, deadlines, start, count)
            ],
            "rebuilding_by_year": [
                named | {"year": year, "rebuilt": 0, "rebuilt_se": _se(row["rebuilt"], count)} | row
                for named, path in paths
                for year, row in enumerate(path.years, start)
            ],
            "warnings": warned("projection", messages),
        }

    def _takes_all(self, study: Study) -> bool:
        return bool(study.rules) and "rules" not in self.model_fields_set

    def _solved(self, deadline: Deadline, plan: Plan, scenario: Scenario) -> dict[str, Any]:
        name, years, note = deadline
        if years is None:
            return {"name": name, **_EMPTY, "verdict": "unknown", "note": note}
        f, chance, verdict = highest_f(
            lambda f: plan.at_f(f, years).surplus, self.probability, scenario.management.max_f
        )
        return {
            "name": name,
            "years": years,
            "year": scenario.stock.first_year + plan.start + years,
            "f": f if verdict == "solved" else np.nan,
            "probability": chance,
            "verdict": verdict,
            "note": note,
        }

    def _doubts(
        self, scenario: Scenario, plan: Plan, rules: list[Variants], deadlines: list[Deadline]
    ) -> Iterator[str]:
        for year in sorted(plan.short):
            year += scenario.stock.first_year
            yield f"max_f cannot always take the interim harvest of {year}"
        if 1 < scenario.replicates < 1 / min(self.probability, 1 - self.probability) - 1e-9:
            yield f"the replicates are too few for a chance of {self.probability:g}"
        needed = plan.start + 1 + max((x.years or 0 for x in deadlines), default=0)
        if rules and needed > scenario.years:
            yield f"the rules are not simulated to every rebuilding deadline; set years to {needed}"
        for rule in rules if plan.start else ():
            if "agreed_catches" not in (step.identity for step in rule.steps):
                yield (
                    f"rule '{rule.name}' also fishes the years before the rebuilding plan; give it "
                    "the interim catches by the modifier 'agreed_catches'"
                )


def _first_rows(start: int, t_min: int | None, unfished: Array, generation: float | None) -> Rows:
    shortest: dict[str, Any] = {"probability": unfished.max(), "verdict": "infeasible"}
    if t_min is not None:
        shortest = {"years": t_min, "year": start + t_min, "f": 0.0}
        shortest |= {"probability": unfished[t_min], "verdict": "solved"}
    own = {"years": generation or np.nan, "verdict": "" if generation else "unknown"}
    return [
        {"name": "start", **_EMPTY, "year": start, "verdict": "", "note": "The plan's first year"},
        {"name": "t_min", **_EMPTY, **shortest, "note": "The time to rebuild with no fishing"},
        {"name": "generation_time", **_EMPTY, **own, "note": "The mean age of parents"},
    ]


def _in_time(path: Recovery, deadlines: list[Deadline], start: int, replicates: int) -> Rows:
    """A row for each deadline, or one if there is none."""
    chances, median = path.chances, time_to_rebuild(path.chances)
    found = []
    for name, years, _ in [x for x in deadlines if x.years is not None] or [Deadline("", None, "")]:
        chance = chances[years] if years is not None and years < len(chances) else np.nan
        row = {"median_year": np.nan if median is None else start + median, "deadline": name}
        row["year"] = np.nan if years is None else start + years
        found.append(row | {"chance": chance, "chance_se": _se(chance, replicates)})
    return found


def _se(chance: float, replicates: int) -> float:
    return float(np.sqrt(chance * (1 - chance) / (replicates - 1))) if replicates > 1 else np.nan


def _about_times(times: Rows, mfmt: float) -> Iterator[str]:
    for row in times:
        name, chance = row["name"], f"{row['probability']:.1%}"
        match name, row["verdict"]:
            case "t_min", "infeasible":
                yield (
                    f"there is no Tmin, and so no Tmax: with no fishing for {_HORIZON} years, the "
                    f"chance of rebuilding is at most {chance}"
                )
            case "t_min", _ if not row["years"]:
                yield f"the stock is rebuilt when the plan starts, with a chance of {chance}"
            case "t_max_generation", "unknown":
                yield f"{name} is empty, as this model has no ages; give a generation_time"
            case "t_max_75_mfmt", "unknown":
                yield f"{name} is empty: at that F the stock is not rebuilt in {_HORIZON} years"
            case _, "infeasible":
                yield f"{name} has no Frebuild: even with no fishing the chance is {chance}"
            case _, "capped":
                yield f"{name} has no Frebuild: even at max_f the chance is {chance}"
            case _ if row["f"] > mfmt:
                yield f"Frebuild for {name}, {row['f']:.3g}, is above the MFMT, {mfmt:.3g}"

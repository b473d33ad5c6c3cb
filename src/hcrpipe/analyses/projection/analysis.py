"""Stochastic projections under a schedule of F or catch, with P* catches and rebuilding."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Rows, Tables
from hcrpipe.analyses.projection.spec import Harvest, PStar, Rebuild, Thresholds
from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, Place, inside
from hcrpipe.core.quantiles import quantiles
from hcrpipe.core.schema import Number
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References, all_references
from hcrpipe.rules.advice import Advice, Catch, F, Landings
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_PERCENTILES = (5, 25, 50, 75, 95)


class Projection(Analysis):
    """Every replicate is fished by the same schedule, exactly."""

    type: Literal["projection"]
    schedule: Annotated[tuple[Harvest, ...], Field(min_length=1)]
    """From the first year on. The last entry holds to the end."""
    p_star: PStar | None = None
    rebuild: Rebuild | None = None
    thresholds: Thresholds = Thresholds()
    percentiles: tuple[Annotated[Number, Field(ge=0, le=100)], ...] = ()
    """To report besides 5, 25, 50, 75 and 95."""

    def check(self, study: Study) -> None:
        """The years must be among those simulated, and the reference points known."""
        if self.p_star and self.rebuild:
            raise InputError("it has both p_star and rebuild", "Make two projections of it.")
        for case in self.cases(study):
            scenario, references = case.scenario, dry_run_scenario(case, study.document)
            if scenario.replicates > limits.PROJECTED_REPLICATES:
                cause = f"over the limit of {limits.PROJECTED_REPLICATES:,} replicates"
                raise InputError(cause, "Use fewer.")
            for place, value in self._levels():
                with inside(*place):
                    references.resolve(value)
            first, last = scenario.stock.first_year, scenario.stock.first_year + scenario.years - 1
            if sum(harvest.years for harvest in self.schedule) > scenario.years:
                cause = f"it is longer than the {scenario.years} years simulated"
                raise InputError(cause, "Shorten it, or raise 'years'.", place=("schedule",))
            for name, goal in (("p_star", self.p_star), ("rebuild", self.rebuild)):
                for key in ("year", "from_year"):
                    if (year := getattr(goal, key, None)) is not None and not first <= year <= last:
                        hint = f"Give one of {first} to {last}."
                        raise InputError(f"{year} is not simulated", hint, place=(name, key))
            if self.rebuild and not _open_years(self.rebuild, self._advice(references), first):
                cause = "the schedule has no F for it to replace"
                hint = "Give an f in some year from from_year to year. Catches are kept."
                raise InputError(cause, hint, place=("rebuild",))

    def replicate_years(self, study: Study) -> int:
        """A search for the rebuilding F takes about twelve runs."""
        runs = 12 if self.rebuild else 2 if self.p_star else 1
        return runs * sum(c.scenario.replicates * c.scenario.years for c in self.cases(study))

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `projection`, and `pstar` or `rebuild` if they are asked for."""
        references = all_references(case.scenario)
        schedule, tables = self._advice(references), {}
        messages = [*self._idle_settings(schedule, case.scenario.stock.first_year)]
        if self.p_star:
            tables["pstar"] = _set_p_star(self.p_star, references, schedule)
        if self.rebuild:
            tables["rebuild"] = _set_rebuilding(self.rebuild, references, schedule)
        tables["projection"], short = self._summarise(references, schedule)
        messages += [*map(_unless_solved, tables.get("rebuild", [])), _about_shortfall(short)]
        messages.append(self._about_chances(tables["projection"], case.scenario.replicates))
        tables["warnings"] = [
            {"rule": "", "kind": "projection", "message": x} for x in messages if x
        ]
        return tables

    def _idle_settings(self, schedule: list[Advice], first_year: int) -> Iterator[str]:
        """Settings that do not do what they seem to."""
        last, listed = self.schedule[-1], sum(harvest.years for harvest in self.schedule)
        if "years" in last.model_fields_set and listed < len(schedule):
            yield (
                f"the schedule ends in {first_year + listed - 1}, but its last entry holds to "
                f"{first_year + len(schedule) - 1}, whatever its 'years'; add an entry for the rest"
            )
        goal = self.p_star
        unsaid = goal and "of" not in goal.model_fields_set
        if goal and unsaid and isinstance(schedule[goal.year - first_year], Landings):
            yield (
                f"the P* catches count all removals, though the schedule has landings in "
                f"{goal.year}; set p_star.of to landings, or to catch"
            )
        rebuild = self.rebuild
        if rebuild and rebuild.of == "biomass" and "target" not in rebuild.model_fields_set:
            yield "total biomass is rebuilt to ssb_msy, which is an SSB; set rebuild.target"

    def _about_chances(self, projected: Rows, replicates: int) -> str:
        """A chance needs replicates that differ, and some on either side of it."""
        if self.p_star:
            name, year, chances = "p_star.levels", self.p_star.year, self.p_star.levels
        elif self.rebuild and "probability" in self.rebuild.model_fields_set:
            name, year = "rebuild.probability", self.rebuild.year
            chances = (self.rebuild.probability,)
        else:
            return ""
        rows = [row for row in projected if row["year"] == year]
        if not any(row["sd"] > 1e-9 * row["mean"] for row in rows):
            return f"{name} changes nothing, as no two replicates differ in {year}"
        for chance in (x for x in chances if min(x, 1 - x) * replicates < 1 - 1e-9):
            return f"{replicates} replicates are too few for a chance of {chance:g} in {name}"
        return ""

    def _levels(self) -> Iterator[tuple[Place, Value]]:
        parts = [(("schedule", index), x) for index, x in enumerate(self.schedule)]
        for place, part in [
            *parts,
            *(((x,), getattr(self, x)) for x in ("p_star", "rebuild", "thresholds")),
        ]:
            yield from (((*place, key), x) for key, x in part or () if isinstance(x, Value))

    def _advice(self, references: References) -> list[Advice]:
        schedule: list[Advice] = []
        for harvest in self.schedule:
            kind, value = harvest.asked
            schedule += [kind(references.resolve(value))] * harvest.years
        return schedule + schedule[-1:] * (references.scenario.years - len(schedule))

    def _summarise(
        self, references: References, schedule: list[Advice]
    ) -> tuple[Rows, dict[int, float]]:
        """The rows, and by year the share of replicates in which the harvest was not taken."""
        from hcrpipe.engine.schedule import follow

        percentiles = np.array(sorted({*_PERCENTILES, *self.percentiles}))
        names = [f"p{'0' * (x < 10)}{x:g}" for x in percentiles.tolist()]
        levels = {name: references.resolve(value) for name, value in self.thresholds if value}
        found: Rows = []
        short = {}

        def watch(index: int, values: dict[str, Array]) -> None:
            year = references.scenario.stock.first_year + index
            short[year] = float(values.pop("shortfall").mean())
            spreads = quantiles(np.array(list(values.values())), percentiles / 100).tolist()
            for (name, x), spread in zip(values.items(), spreads, strict=True):
                mean = x.mean()
                sd = np.sqrt(np.square(x - mean).sum() / (len(x) - 1)) if len(x) > 1 else np.nan
                row = {"quantity": name, "year": year, "mean": mean, "se": sd / len(x) ** 0.5}
                row |= {"sd": sd, **dict(zip(names, spread, strict=True))}
                if levels:
                    row["above_threshold"] = (x > levels[name]).mean() if name in levels else np.nan
                found.append(row)

        follow(references, schedule, watch)
        return sorted(found, key=lambda row: row["quantity"]), short


def _last_year(references: References, schedule: list[Advice]) -> dict[str, Array]:
    from hcrpipe.engine.schedule import follow

    latest: dict[str, Array] = {}
    follow(references, schedule, lambda _, values: latest.update(values))
    return latest


def _set_p_star(goal: PStar, references: References, schedule: list[Advice]) -> Rows:
    """A catch overfishes the replicates whose catch at the limit F is less, so it is a quantile.

    The schedule gets the last level's catch. Its standard error is half the distance between
    the quantiles one binomial standard error to either side.
    """
    index, levels = goal.year - references.scenario.stock.first_year, np.array(goal.levels)
    limit = references.resolve(goal.f)
    if (limit > (max_f := references.scenario.management.max_f)).any():
        hint = "Lower it, or in a study raise management.max_f."
        raise InputError(f"the overfishing F is above max_f, {max_f:g}", hint)
    at_limit = _last_year(references, [*schedule[:index], F(limit)])[goal.of]
    reach = np.sqrt(levels * (1 - levels) / len(at_limit))
    low, catches, high = (
        quantiles(at_limit[None], levels + side * reach)[0] for side in (-1, 0, 1)
    )
    schedule[index] = (Landings if goal.of == "landings" else Catch)(catches[-1])
    return [
        {"year": goal.year, "pstar": level, "catch": catch, "se": se, "of": goal.of}
        for level, catch, se in zip(goal.levels, catches, (high - low) / 2, strict=True)
    ]


def _open_years(goal: Rebuild, schedule: list[Advice], first_year: int) -> list[int]:
    start = 1 if goal.from_year is None else goal.from_year - first_year
    return [i for i in range(start, goal.year - first_year + 1) if isinstance(schedule[i], F)]


def _set_rebuilding(goal: Rebuild, references: References, schedule: list[Advice]) -> Rows:
    """Find the highest F at which enough replicates meet the target, and schedule it.

    The margin is that of the last replicate that is needed, so its sign is the verdict's.
    """
    from scipy.optimize import brentq

    scenario, target = references.scenario, references.resolve(goal.target)
    first, max_f = scenario.stock.first_year, scenario.management.max_f

    def schedule_f(f: float) -> None:
        for index in _open_years(goal, schedule, first):
            schedule[index] = F(f)

    tried: dict[float, tuple[float, float]] = {}  # the margin and the chance, by F

    def margin(f: float) -> float:
        if f not in tried:
            schedule_f(f)
            surplus = _last_year(references, schedule[: goal.year - first + 1])[goal.of] - target
            chances = np.arange(1, len(surplus) + 1) / len(surplus)
            spare = len(surplus) - 1 - int(chances.searchsorted(goal.probability))
            tried[f] = float(np.partition(surplus, spare)[spare]), float((surplus >= 0).mean())
        return tried[f][0]

    if margin(0.0) < 0:
        f, verdict = 0.0, "infeasible"
    elif margin(max_f) >= 0:
        f, verdict = max_f, "capped"
    else:
        brentq(margin, 0.0, max_f, xtol=1e-7, maxiter=500)  # whose root may be on either side
        f, verdict = max(x for x in tried if margin(x) >= 0), "solved"
    reached = tried[f][1]
    schedule_f(f)
    asked = {"year": goal.year, "of": goal.of, "target": target.mean(), "asked": goal.probability}
    answer = {"f": np.nan if verdict == "infeasible" else f, "probability": reached}
    return [asked | answer | {"verdict": verdict}]


def _unless_solved(row: dict[str, object]) -> str:
    chance = (
        f"the chance of reaching {row['target']:.6g} in {row['year']} is {row['probability']:.1%}"
    )
    return {
        "infeasible": f"rebuilding is infeasible: even with no fishing {chance}, not "
        f"{row['asked']:.1%}; the projection shows F = 0",
        "capped": f"the rebuilding target does not bind: even at max_f {chance}",
    }.get(str(row["verdict"]), "")


def _about_shortfall(shares: dict[int, float]) -> str:
    if not (years := [year for year, share in shares.items() if share]):
        return ""
    return (
        f"from {years[0]}, the harvest could not always be taken at max_f: "
        f"in {100 * max(shares.values()):.3g}% of replicates at worst"
    )

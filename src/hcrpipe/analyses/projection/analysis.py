"""Stochastic projections under a schedule of F, catch or rules, with P* catches and rebuilding."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Rows, Tables, find_rule
from hcrpipe.analyses.projection.fleets import allocated
from hcrpipe.analyses.projection.goals import (
    Schedule,
    open_years,
    set_p_star,
    set_rebuilding,
    unless_solved,
)
from hcrpipe.analyses.projection.interim import check_replicates
from hcrpipe.analyses.projection.spec import Harvest, PStar, Rebuild, Thresholds
from hcrpipe.core.arrays import Array, quantiles
from hcrpipe.core.errors import InputError, Place, inside
from hcrpipe.core.schema import Number
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.scenario import exact_management
from hcrpipe.equations.risk import is_above, is_below
from hcrpipe.models.agepro.model import has_mean_biomass
from hcrpipe.models.base import ByFleet
from hcrpipe.rules.advice import Advice, Landings
from hcrpipe.rules.inner import InnerRule
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_rule, dry_run_scenario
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

    def rules_used(self, study: Study) -> list[Variants]:
        """Those in the schedule."""
        return [other.rule for other in self._rules(study).values()]

    def check(self, study: Study) -> None:
        """The years must be among those simulated, and the reference points known."""
        if self.p_star and self.rebuild:
            raise InputError("it has both p_star and rebuild", "Make two projections of it.")
        for case in self.cases(study):
            scenario, references = case.scenario, dry_run_scenario(case, study.document)
            check_replicates(scenario)
            exact = references.under(management=exact_management(scenario))
            for index, other in self._rules(study).items():
                dry_run_rule(other.rule, ("schedule", index, "rule"), exact)
            for place, value in self._levels():
                with inside(*place):
                    references.resolve(value)
            allocated(references, self.schedule)
            means = {
                ("thresholds", "mean_biomass"): self.thresholds.mean_biomass,
                ("rebuild", "of"): self.rebuild and self.rebuild.of == "mean_biomass",
            }
            for place in (x for x in means if means[x] and not has_mean_biomass(references.model)):
                cause = "mean biomass needs the [MEAN_WEIGHT] of an AGEPRO file"
                raise InputError(cause, "Use biomass, which is that of the first day.", place=place)
            first, last = scenario.stock.first_year, scenario.stock.first_year + scenario.years - 1
            if sum(harvest.years for harvest in self.schedule) > scenario.years:
                cause = f"it is longer than the {scenario.years} years simulated"
                raise InputError(cause, "Shorten it, or raise 'years'.", place=("schedule",))
            for name, goal in (("p_star", self.p_star), ("rebuild", self.rebuild)):
                for key in ("year", "from_year"):
                    if (year := getattr(goal, key, None)) is not None and not first <= year <= last:
                        hint = f"Give one of {first} to {last}."
                        raise InputError(f"{year} is not simulated", hint, place=(name, key))
            if self.rebuild and not open_years(
                self.rebuild, self._advice(references, study), first
            ):
                cause = "the schedule has no F for it to replace"
                hint = "Give an f in some year from from_year to year. Catches are kept."
                raise InputError(cause, hint, place=("rebuild",))

    def replicate_years(self, study: Study) -> int:
        """A search for the rebuilding F takes about twelve runs."""
        runs = 12 if self.rebuild else 2 if self.p_star else 1
        return runs * sum(c.scenario.replicates * c.scenario.years for c in self.cases(study))

    def table_rows(self, case: Case, study: Study) -> int:
        """Each year has six quantities, and four for each fleet."""
        return case.scenario.years * (6 + 4 * len(case.scenario.stock.fleet_names))

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `projection`, that by fleet, and `pstar` or `rebuild` if they are asked for."""
        own = all_references(case.scenario)
        schedule, tables, references = self._advice(own, study), {}, allocated(own, self.schedule)
        messages = [*self._idle_settings(schedule, case.scenario.stock.first_year)]
        if self.p_star:
            tables["pstar"] = set_p_star(self.p_star, references, schedule)
        if self.rebuild:
            tables["rebuild"] = set_rebuilding(self.rebuild, references, schedule)
        tables["projection"], by_fleet, short = summarise(
            references, schedule, self.percentiles, self.thresholds
        )
        if by_fleet:
            tables["projection_by_fleet"] = by_fleet
        messages += [*map(unless_solved, tables.get("rebuild", [])), about_shortfall(short)]
        messages.append(self._about_chances(tables["projection"], case.scenario.replicates))
        tables["warnings"] = [
            {"rule": "", "kind": "projection", "message": x} for x in messages if x
        ]
        return tables

    def _idle_settings(self, schedule: Schedule, first_year: int) -> Iterator[str]:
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
        if rebuild and rebuild.of != "ssb" and "target" not in rebuild.model_fields_set:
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

    def _rules(self, study: Study) -> dict[int, InnerRule]:
        found = {}
        for index, harvest in enumerate(self.schedule):
            if harvest.rule is not None:
                rule = find_rule(study, harvest.rule, ("schedule", index, "rule"))
                with inside("schedule", index, "rule"):
                    found[index] = InnerRule(rule)
        return found

    def _advice(self, references: References, study: Study) -> Schedule:
        schedule: Schedule = []
        rules = self._rules(study)
        for index, harvest in enumerate(self.schedule):
            if index in rules:
                schedule += [rules[index]] * harvest.years
                continue
            kind, value = harvest.asked
            schedule += [kind(references.resolve(value))] * harvest.years
        return schedule + schedule[-1:] * (references.scenario.years - len(schedule))


def _share_above(quantity: str, values: Array, threshold: Array) -> float:
    """An F at its threshold is not over it. A stock at its threshold has reached it."""
    is_past = is_above(values, threshold) if quantity == "f" else ~is_below(values, threshold)
    return float(is_past.mean())


def summarise(
    references: References,
    schedule: Sequence[Advice | InnerRule],
    also: Sequence[float] = (),
    thresholds: Thresholds | None = None,
    more: Mapping[str, Array] | None = None,
) -> tuple[Rows, Rows, dict[int, float]]:
    """The rows, those by fleet, and by year the share of replicates that fell short.

    `also` are further percentiles, and `more` holds further quantities as each year passes.
    """
    from hcrpipe.engine.schedule import follow

    percentiles = np.array(sorted({*_PERCENTILES, *also}))
    names = [f"p{'0' * (x < 10)}{x:g}" for x in percentiles.tolist()]
    levels = {name: references.resolve(value) for name, value in thresholds or () if value}
    found: Rows = []
    by_fleet: Rows = []
    short = {}

    def described(values: dict[str, Array], year: int) -> Iterator[dict[str, Any]]:
        spreads = quantiles(np.array(list(values.values())), percentiles / 100).tolist()
        for (name, x), spread in zip(values.items(), spreads, strict=True):
            mean = x.mean()
            sd = np.sqrt(np.square(x - mean).sum() / (len(x) - 1)) if len(x) > 1 else np.nan
            row = {"quantity": name, "year": year, "mean": mean, "se": sd / len(x) ** 0.5}
            yield row | {"sd": sd, **dict(zip(names, spread, strict=True))}

    def watch(index: int, values: dict[str, Array], fleets: ByFleet | None) -> None:
        year = references.scenario.stock.first_year + index
        values.update(more or {})
        short[year] = float(values.pop("shortfall").mean())
        for (name, x), row in zip(values.items(), described(values, year), strict=True):
            if levels:
                level = levels.get(name)
                row["above_threshold"] = np.nan if level is None else _share_above(name, x, level)
            found.append(row)
        each = zip(references.model.fleets, *fleets[:3], strict=True) if fleets else ()
        for fleet, f, catch, landings in each:
            own = {"catch": catch, "discards": catch - landings, "f": f, "landings": landings}
            by_fleet.extend({"fleet": fleet} | row for row in described(own, year))

    follow(references, schedule, watch)
    by_fleet.sort(key=lambda row: (row["fleet"], row["quantity"]))
    return sorted(found, key=lambda row: row["quantity"]), by_fleet, short


def about_shortfall(shares: dict[int, float]) -> str:
    """A warning, if any year's harvest was not taken in full."""
    if not (years := [year for year, share in shares.items() if share]):
        return ""
    return (
        f"from {years[0]}, the harvest could not always be taken at max_f: "
        f"in {100 * max(shares.values()):.3g}% of replicates at worst"
    )

"""Parameters and modifiers of a rule that cannot change its advice."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.caveats import of_fleet, sigma_grows, years_projected
from hcrpipe.rules.procedure import is_users
from hcrpipe.rules.variants import Step, Variants


def of_rule(rule: Variants, scenario: Scenario, reads: set[str], projects: bool) -> Iterator[str]:
    """`projects` is whether an analysis applies the rule along a forecast."""
    for fleet, part in rule.parts().items():
        # What was read is not known part by part.
        own = reads if not rule.fleets else set()
        yield from (of_fleet(fleet, text) for text in _of_part(part, scenario, own, projects))


def _of_part(rule: Variants, scenario: Scenario, reads: set[str], projects: bool) -> Iterator[str]:
    values = {axis.column: axis.factors for axis in rule.axes}
    intervals, projected = values.get("interval.years", np.ones(1)), years_projected(rule)
    for step in rule.steps:
        if cause := _idle_modifier(step, values, scenario):
            yield f"the modifier '{step.identity}' changes nothing, as {cause}"
        if step.identity == "agreed_catches" and len(step.settings["catches"]) >= scenario.years:
            yield "the agreed catches cover every year, so the rule is never used"
        if step.identity == "bins" and step.given >= {"edges", "up_to"}:
            yield "bins.up_to changes nothing beside 'edges'"
    if intervals.min() > 1 and (longest := int(intervals.max())) >= 2 * scenario.years:
        yield f"interval.years is {longest}, and only {scenario.years} years are simulated"
    if projected > 1 and (sampled := sorted(reads & {"index", "mean_length", "catch_ratio"})):
        yield f"no forecast gives {' or '.join(sampled)}, so projected years reuse the last seen"
    first = rule.steps[0]
    if is_users(first.function):
        return
    if not projects and len(first.settings.get("cv_by_year", ())) > projected:
        yield (
            f"cv_by_year is read for only {projected} of its years. Later ones need the modifier "
            "'interval', with a method that projects"
        )
    idle = {
        "trend_years": not any(x.endswith("_trend") for x in first.settings.get("indicators", ())),
        "trigger_factor": "index_trigger" in first.given,
        "natural_mortality": not projects and not sigma_grows(rule, scenario.management.lag),
    }
    causes = {
        "trend_years": "no indicator is a trend",
        "trigger_factor": "index_trigger is given",
        "natural_mortality": "sigma grows only from the second year after an assessment",
    }
    for key in (key for key in idle if idle[key] and key in first.given):
        yield f"{key} changes nothing, as {causes[key]}"


def _idle_modifier(step: Step, values: dict[str, np.ndarray], scenario: Scenario) -> str:
    kind = step.identity
    if kind == "forecast":
        return "the lag is 0" * (scenario.management.lag == 0)
    if kind == "interval" and step.settings["method"] != "largest_constant":
        return "its years is 1" * bool((values["interval.years"] == 1).all())
    if kind == "max_change":
        return "it has neither 'up' nor 'down'" * step.given.isdisjoint({"up", "down"})
    if kind == "quota_bounds":
        return "it has no bound" * (not step.given)
    return "its share is 0" * (kind == "banking" and not values["banking.share"].any())

"""Doubts about scenarios that have another source, or that are pooled."""

from collections.abc import Iterator, Set

from hcrpipe.study.other_sources import check_inherited
from hcrpipe.study.study import Study
from hcrpipe.study.weights import WEIGHTED_SET


def of_sets(study: Study) -> Iterator[tuple[str, str, str, str]]:
    """Each as its scenario, rule, kind and message."""
    for entry in study.outline.scenarios:
        for text in check_inherited(study.document.data, entry, strict=False):
            yield str(entry["name"]), "", "sets", text
    for rule in study.rules if study.weights else ():
        if rule not in study.weighted_rules:
            yield WEIGHTED_SET, rule.name, "sets", "it is left out, as it does not run in all of it"
    scenarios = [case.scenario for case in study.weights]
    for period in dict.fromkeys(["", *(name for x in scenarios for name in x.periods)]):
        having = [x for x in scenarios if period in ("", *x.periods)]
        starts = sorted({x.stock.first_year + x.window(period).start for x in having})
        if len(having) < len(scenarios):
            text = f"the period '{period}' is left out, as a weighted scenario lacks it"
            yield WEIGHTED_SET, "", "sets", text
        elif starts[1:]:
            what = f"the period '{period}' starts" if period else "the years evaluated start"
            text = (
                f"{what} in {starts[0]} in one scenario and {starts[-1]} in another. "
                "Risks are pooled first year with first year"
            )
            yield WEIGHTED_SET, "", "sets", text


def of_own_points(study: Study, read: Set[str]) -> Iterator[tuple[str, str, str, str]]:
    """Results of ICES's chain that rules read, and that differ among the weighted scenarios."""
    points = [case.scenario.reference_points for case in study.weights]
    names = {name for name in read if name.startswith("ices_")}
    if "blim" in read and all(x.get("blim") == x.get("ices_blim") for x in points):
        names.add("blim")
    if differing := sorted(name for name in names if len({x.get(name) for x in points}) > 1):
        text = (
            f"rules get each scenario's own {', '.join(differing)}, as if managers knew which is "
            "true. To test one set of points, give ices_reference_points only_in and apply_to_all"
        )
        yield WEIGHTED_SET, "", "sets", text

"""Where a rule does not do all that its name, or an agency's, would lead one to expect."""

from collections.abc import Container, Iterator

from hcrpipe.rules.inner import wrapped_inner_rules
from hcrpipe.rules.variants import Variants

_WHOLE = "; it sets the whole catch, not a recreational share"
_ALWAYS = {
    "percent_change": "this is the table of 2023 to 2025, revised in April 2026",
    "recreational_c": "its classes are our reading of option C",
    "recreational_d": "its bins go by the trend in SSB alone, where option D may also weigh "
    "recruitment and catch against the limit",
    "recreational_e": "its bins are option E's as a secondary source has them",
}
_PACIFIC = ("pacific_buffer", "forty_ten", "twenty_five_five")
_GIVE_AN_F = ("constant_f", "ramp", "step", "ices", "tier_3")
_F_OF_ALL_FLEETS = (
    "F is that of all fleets together: the fleet's quota is its share of the catch at that F, so "
    "its own F is lower. To hold the fleet at an F of its own, write type: own_f"
)


def caveats(rule: Variants, lag: int, assumed: Container[str], controls_f: bool) -> Iterator[str]:
    """`assumed` holds what the rule took from the model, as the user did not set it."""
    for fleet, part in rule.parts().items():
        if part.kind in _ALWAYS:
            yield of_fleet(fleet, _ALWAYS[part.kind] + _WHOLE * (not fleet))
        if fleet and _gives_an_f(part):
            yield of_fleet(fleet, _F_OF_ALL_FLEETS)
        # A fleet's rule cannot forecast, so none is asked of it.
        texts = _of_part(part, 0 if fleet else lag, assumed, controls_f)
        yield from (of_fleet(fleet, text) for text in texts)
    for inner in wrapped_inner_rules(rule):
        texts = caveats(inner, lag, assumed, controls_f)
        yield from (f"in the switch's rule {inner.kind}, {text}" for text in texts)


def of_fleet(fleet: str, text: str) -> str:
    """A remark on one of a rule's `parts`."""
    return f"in the rule of fleet '{fleet}', {text}" if fleet else text


def years_projected(rule: Variants) -> int:
    """The most years for which one assessment's advice is worked out, and not merely held."""
    if all(x.settings["method"] == "held" for x in rule.steps if x.identity == "interval"):
        return 1
    return max(int(x.factors.max()) for x in rule.axes if x.column == "interval.years")


def sigma_grows(rule: Variants, lag: int) -> bool:
    """Whether it advises on a year that is two or more after the assessment's."""
    return lag + years_projected(rule) > 2


def _of_part(rule: Variants, lag: int, assumed: Container[str], controls_f: bool) -> Iterator[str]:
    given, steps = rule.steps[0].given, [step.identity for step in rule.steps]
    if rule.kind == "ices" and "blim_clause" not in given:
        yield (
            "this is the plain ramp, as EqSim simulates it. ICES's advice also cuts a catch that "
            "would leave SSB under Blim: set blim_clause to true, or to false to keep the ramp"
        )
    if rule.steps[0].settings.get("blim_clause") and (floors := _floors(rule)):
        yield f"{floors} can keep the quota above what the Blim clause allows"
    is_largest = any(x.settings.get("method") == "largest_constant" for x in rule.steps[1:])
    if is_largest and (raising := " and ".join(_past_the_ofl(rule))):
        yield f"{raising} can take the catch above the OFL that largest_constant keeps to"
    is_held = any(x.identity == "interval" and x.settings["method"] == "held" for x in rule.steps)
    if controls_f and is_held and "quota_bounds" in steps:
        yield (
            "under control: f an F that is held meets quota_bounds only in the year that it is "
            "set, and later catches may pass them: use control: quota, or method: projected"
        )
    if rule.kind in ("ices", "tier_3", *_PACIFIC) and lag and "forecast" not in steps:
        yield (
            "it reads the stock as it was assessed, where its agency reads a forecast of the year "
            "fished: add the modifier 'forecast'"
        )
    if rule.kind == "tier_3" and "recruits_mean" in assumed:
        yield (
            "B40 needs the mean of assessed recruitments, and this stock has none, so 40% of "
            "unfished SSB stands in: set ssb_spr40 under reference_points"
        )
    if rule.kind in _PACIFIC and "f_msy" in assumed:
        yield (
            "the OFL is at the model's Fmsy, where the Pacific Council uses a proxy: set one, as "
            "reference_points: {f_msy: f_spr45}"
        )
    if rule.kind in _PACIFIC and "natural_mortality" not in given and sigma_grows(rule, lag):
        yield "sigma grows as for an M of at most 0.15: give the rule its natural_mortality"
    if rule.kind == "rfb":
        yield from _rfb(given, assumed)
    if rule.kind == "rb" and "target_length" in given:
        yield "ICES's rb has no length: with one, use type: rfb"


def _gives_an_f(rule: Variants) -> bool:
    first = rule.steps[0]
    is_table_of_fs = first.identity == "decision_table" and first.settings["sets"] == "f"
    return first.identity in _GIVE_AN_F or is_table_of_fs


def _past_the_ofl(rule: Variants) -> Iterator[str]:
    """The settings that act after `largest_constant`, and can raise the catch."""
    for step in rule.steps:
        if step.identity == "max_change" and "down" in step.given:
            yield "max_change.down"
        if step.identity == "quota_bounds" and "min" in step.given:
            yield "quota_bounds.min"
        if step.identity == "banking":
            yield "banking"


def _floors(rule: Variants) -> str:
    found = {
        "max_change.down, with no 'above: btrigger',": any(
            step.identity == "max_change" and step.given & {"down", "above"} == {"down"}
            for step in rule.steps
        ),
        "quota_bounds.min": any(
            x.identity == "quota_bounds" and "min" in x.given for x in rule.steps
        ),
    }
    return " and ".join(name for name, is_there in found.items() if is_there)


def _rfb(given: Container[str], assumed: Container[str]) -> Iterator[str]:
    if "target_length" not in given:
        yield (
            "with no target_length this is not ICES's rfb. Without lengths ICES uses rb, whose "
            "multiplier is 0.5: write type: rb"
        )
    elif "mean_length" in assumed:
        yield "the mean length is of all the fish met, where ICES counts those above first capture"
    if "multiplier" not in given:
        yield (
            "the multiplier is 0.90, as for unknown growth. ICES uses 0.95 where von Bertalanffy "
            "k is under 0.2: give 'multiplier'"
        )

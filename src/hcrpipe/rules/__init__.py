"""An assessment in, advice out."""

from hcrpipe.rules import binned, catch, mortality, multi_year, probability
from hcrpipe.rules.parameters import RuleFunction

RULES: dict[str, RuleFunction] = {
    rule.__name__: rule
    for rule in (
        mortality.constant_f,
        mortality.ramp,
        mortality.step,
        mortality.rebuild,
        catch.smoothed_harvest_rate,
        probability.p_star,
        catch.proportional_threshold,
    )
}

MODIFIERS: dict[str, RuleFunction] = {
    modifier.__name__: modifier
    for modifier in (
        binned.bins,
        multi_year.interval,
    )
}

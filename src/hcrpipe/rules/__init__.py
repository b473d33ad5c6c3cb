"""An assessment in, advice out."""

from hcrpipe.rules import (
    binned,
    catch,
    decision,
    index,
    mortality,
    multi_year,
    policies,
    probability,
    stability,
    switching,
)
from hcrpipe.rules.parameters import RuleFunction

RULES: dict[str, RuleFunction] = {
    rule.__name__: rule
    for rule in (
        mortality.constant_f,
        mortality.ramp,
        mortality.step,
        mortality.rebuild,
        policies.ices,
        policies.tier_3,
        catch.smoothed_harvest_rate,
        probability.p_star,
        probability.pacific_buffer,
        catch.proportional_threshold,
        catch.constant_catch,
        catch.harvest_rate,
        catch.escapement,
        index.index_ratio,
        index.index_rate,
        decision.decision_table,
        decision.percent_change,
    )
}

FLEET_RULES: dict[str, RuleFunction] = RULES | {"own_f": mortality.own_f}
"""Those that one fleet can be given."""

MODIFIERS: dict[str, RuleFunction] = {
    modifier.__name__: modifier
    for modifier in (
        binned.bins,
        multi_year.interval,
        multi_year.forecast,
        stability.max_change,
        stability.quota_bounds,
        stability.banking,
        stability.agreed_catches,
        switching.switch,
    )
}

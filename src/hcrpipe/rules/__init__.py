"""An assessment in, advice out."""

from hcrpipe.rules import catch, mortality
from hcrpipe.rules.parameters import RuleFunction

RULES: dict[str, RuleFunction] = {
    rule.__name__: rule
    for rule in (
        mortality.constant_f,
        mortality.ramp,
        catch.proportional_threshold,
    )
}

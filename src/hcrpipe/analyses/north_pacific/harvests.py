"""The seven scenarios as rules."""

from dataclasses import replace
from typing import Any, NamedTuple

from hcrpipe.analyses.north_pacific.status import LEAD
from hcrpipe.core.arrays import Array
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References
from hcrpipe.rules.advice import Advice, F
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.inner import InnerRule
from hcrpipe.rules.procedure import Procedure
from hcrpipe.rules.variants import Step, Variants
from hcrpipe.study.document import Document
from hcrpipe.study.rule_entries import read_rule

_CLOSED = "0.2 * ssb_spr100"  # for the prey of Steller sea lions


class Settings(NamedTuple):
    """The analysis's keys, with those that were left out filled in. SPRs are in percent."""

    catches: tuple[Value, ...]
    recent_f: float
    author_share: float
    sea_lion_prey: bool
    constant_buffer: bool
    abc_spr: int
    ofl_spr: int
    low_spr: int
    current: int
    """The current year, counted from the first simulated: 0, or -1 for the last assessed."""


class Harvests:
    """Each scenario's title and rule, and the two rules that limit any year's catch."""

    def __init__(self, given: Settings, references: References, document: Document) -> None:
        self._document = document
        f_abc = f"f_spr{given.abc_spr}"
        abc = {"type": "tier_3", "f": f_abc, "closed_below": _CLOSED if given.sea_lion_prey else 0}
        ofl = {"type": "tier_3", "f": f"f_spr{given.ofl_spr}"}
        author = dict(abc)
        if given.constant_buffer:
            stretch = (references(f"f_spr{given.ofl_spr}") / references("f_spr40")).mean()
            author["upper"] = f"{stretch:.12f} * ssb_spr40"
        every, this_year = given.catches, given.catches[: given.current + 1]
        switch = {"type": "switch", "years": given.current + 1 + LEAD, "then": ofl}
        low = {"type": "constant_f", "f": f"f_spr{given.low_spr}"}
        self.limits = {"max_abc": InnerRule(self._rule(abc)), "ofl": InnerRule(self._rule(ofl))}
        self.scenarios = {
            "Maximum ABC": self._rule(abc, every),
            "Author's ABC": self._rule(author, every, given.author_share),
            "Recent mean F": self._rule({"type": "constant_f", "f": given.recent_f}, every),
            f"F{given.low_spr}%": self._rule(low, every),
            "No fishing": self._rule({"type": "constant_f", "f": 0}, every),
            "OFL": self._rule(ofl, this_year),
            "Maximum ABC for two years, then OFL": self._rule(abc, this_year, 1, switch),
        }

    def watched(self, rule: Variants, seen: dict[str, Array]) -> InnerRule:
        """The rule, which also puts each year's maximum ABC and OFL in `seen`."""
        step = Step(_with_limits, {"limits": self.limits, "seen": seen}, "limits")
        return InnerRule(replace(rule, steps=(*rule.steps, step)))

    def _rule(
        self, entry: dict[str, Any], catches: tuple[Value, ...] = (), share: float = 1, *more: Any
    ) -> Variants:
        agreed = {"type": "agreed_catches", "catches": [x.written() for x in catches]}
        modifiers = [*more, *[agreed] * bool(catches)]
        rule = read_rule(entry | {"modifiers": modifiers}, (), self._document)
        if share == 1:
            return rule
        first, *rest = rule.steps  # the rest have no numbers, so no axis moves
        return replace(rule, steps=(first, Step(_share_of_f, {"share": share}, "share"), *rest))


def _share_of_f(stock: Assessment, rule: Procedure, share: float) -> F:
    return F(share * rule(stock).value)


def _with_limits(
    stock: Assessment,
    rule: Procedure,
    memory: dict[str, Any],
    limits: dict[str, InnerRule],
    seen: dict[str, Array],
) -> Advice:
    for name, limit in limits.items():
        seen[name] = stock.quota(limit(stock, memory.setdefault(name, {})))
    return rule(stock)

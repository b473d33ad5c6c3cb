"""Modifiers that hold a rule's catch limit steadier than the rule would."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from hcrpipe.core.arrays import Array
from hcrpipe.core.schema import AnyCase
from hcrpipe.core.values import Relative
from hcrpipe.rules.advice import Advice, Catch, revised
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.bank import Bank
from hcrpipe.rules.parameters import Amount, AtMost, Default, Share, Unset
from hcrpipe.rules.procedure import Procedure

Trigger = Annotated[Amount, Default(0)]


def max_change(
    stock: Assessment,
    rule: Procedure,
    up: Unset,
    down: Annotated[Share, Default(1)],
    above: Trigger,
) -> Catch:
    """From an SSB of `above`, a quota rises by at most the share `up`, or falls by `down`."""
    quota = stock.quota(advice := stock.settle(rule(stock)))
    held = capped(quota, stock.last_quota, up, down)
    return revised(advice, np.where(stock.ssb >= above, held, quota) if above.any() else held)


def capped(quota: Array, last: Array, up: Array, down: Array) -> Array:
    """A fishery that was closed reopens without a cap, or it never could."""
    return np.where(last > 0, np.clip(quota, last * (1 - down), last * (1 + up)), quota)


def quota_bounds(
    stock: Assessment,
    rule: Procedure,
    min: Annotated[Amount, Default(0), AtMost("max")],
    max: Unset,
    max_f: Unset,
) -> Catch:
    """A lowest and a highest quota. The catch at `max_f` overrules the lowest."""
    quota = np.clip(stock.quota(advice := stock.settle(rule(stock))), min, max)
    if not np.isinf(max_f).all():
        quota = np.minimum(quota, stock.catch_at(max_f))
    return revised(advice, quota)


def banking(
    stock: Assessment,
    rule: Procedure,
    memory: dict[str, Any],
    share: Annotated[Share, Default(0.1)],
    above: Trigger,
    pattern: Annotated[Literal["alternate", "bank", "borrow", "smooth"], AnyCase] = "alternate",
) -> Catch:
    """The fleet saves or borrows up to `share` of each quota, and settles that the next year.

    `alternate` banks in the first year and borrows in the second. `smooth` does whichever keeps
    the catch nearest to last year's. The rule goes on from its own quota, not from what is fished.
    """
    bank = Bank(stock, share, above, pattern, memory.get("owed", 0.0))
    advice = stock.settle(rule(bank.shown_to_rule(stock, memory.get("quota"))))
    fished, owed = bank.fished(advice)
    memory.update(quota=stock.quota(advice), owed=owed)
    return fished


def agreed_catches(
    stock: Assessment,
    rule: Procedure,
    catches: Annotated[tuple[Relative, ...], Field(min_length=1)],
) -> Advice:
    """The first years' catches are these, and the rule starts after them."""
    if stock.year < len(catches):
        return Catch(stock.resolve(catches[stock.year]))
    return rule(stock)

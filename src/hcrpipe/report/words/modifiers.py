"""What each of our modifiers does, in words. Each function takes the parameters of its namesake."""

import math
from collections.abc import Callable
from typing import Any

from hcrpipe.report.labels import in_turn
from hcrpipe.report.words.amounts import Amounts, years_of

_METHODS = {
    "held": "and stays the same in between",
    "projected": "with each year's own from a forecast",
    "average": "as one catch: the mean of a forecast of those years",
    "largest_constant": "as one catch: the mean of a forecast of those years, lowered until it "
    "exceeds the overfishing limit in none",
}
_PATTERNS = {
    "alternate": "saves {} of one quota and borrows as much of the next, by turns",
    "bank": "saves {} of each quota",
    "borrow": "borrows {} on top of each quota",
    "smooth": "saves or borrows up to {} of each quota, to keep the catch steady",
}


def bins(say: Amounts, count: Any, up_to: Any, edges: list[Any]) -> str:
    if edges or say.size(count) == 1:
        split = f"split at {in_turn(say.weight(x, 'ssb') for x in edges or [up_to])}"
    else:
        split = f"{say.plain(count)} equal ones up to {say.weight(up_to, 'ssb')}, and one above"
    return f"That advice is replaced by its mean within classes of SSB: {split}."


def interval(say: Amounts, years: Any, method: str) -> str:
    if say.size(years) != 1:
        return f"Advice is given every {say.plain(years)} years, {_METHODS[method]}."
    capped = ", and is at most the overfishing limit" * (method == "largest_constant")
    return f"Advice is given every year{capped}."


def forecast(say: Amounts) -> str:
    return "It goes by the stock that is forecast for the year of the advice."


def max_change(say: Amounts, up: Any, down: Any, above: Any) -> str:
    caps = [f"rises by at most {say.share(up)}"] * (not math.isinf(say.size(up)))
    caps += [f"falls by at most {say.share(down)}"] * (say.size(down) != 1)
    if not caps:
        return "The quota may change by any amount."
    if len(caps) == 2 and say.same(up, down):
        caps = [f"changes by at most {say.share(up)}"]
    when = _from(say, above) or ", whatever the SSB"
    return f"The quota {in_turn(caps)} from the last{when}, unless the last was zero."


def _from(say: Amounts, ssb: Any) -> str:
    return f" while SSB is at least {say.weight(ssb, 'ssb')}" * say.is_set(ssb)


def quota_bounds(say: Amounts, min: Any, max: Any, max_f: Any) -> str:
    ends = [f"at least {say.weight(min)}"] * say.is_set(min)
    ends += [f"at most {say.weight(max)}"] * (not math.isinf(say.size(max)))
    parts = [in_turn(ends)] if ends else []
    parts += [f"never more than {say.f(max_f)} would take"] * (not math.isinf(say.size(max_f)))
    return f"The quota is {', but '.join(parts) or 'not bounded'}."


def banking(say: Amounts, share: Any, above: Any, pattern: str) -> str:
    does = _PATTERNS[pattern].format(say.share(share))
    return f"The fleet {does}{_from(say, above)}, and settles that the next year."


def agreed_catches(say: Amounts, catches: list[Any]) -> str:
    first = "year's catch is" if len(catches) == 1 else f"{len(catches)} years' catches are"
    return (
        f"Before the rule starts, the first {first} fixed at {in_turn(map(say.weight, catches))}."
    )


def switch(say: Amounts, years: int, first: str | None, then: str | None) -> str:
    when = "For" if first else "After"
    return f"{when} the first {years_of(years)}, another rule holds instead. {first or then}"


OF_MODIFIERS: dict[str, Callable[..., str]] = {
    words.__name__: words
    for words in (
        *(bins, interval, forecast, max_change, quota_bounds, banking, agreed_catches, switch),
    )
}

"""The answer for a manager: the best rule, what it gives, and a safer choice near it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.labels import quoted
from hcrpipe.report.page import choice
from hcrpipe.report.page.findings import near_limit
from hcrpipe.report.page.terms import Fact, Terms, bounds_in_words, listed, quantity
from hcrpipe.report.page.views import View

_NAMED = 3
_MOST = ("catch", "landings")


@dataclass
class Answer:
    """Of one view. Each value in it is a cell of that view's decision table."""

    view: View

    @cached_property
    def terms(self) -> Terms:
        """The thresholds and years of its scenarios."""
        return Terms(self.view.look, self.view.scenarios)

    @property
    def best(self) -> int:
        """The best variant within the limits, or else the nearest to them."""
        return int(self.view.leaders[0])

    @cached_property
    def safer(self) -> choice.Safer | None:
        """The near alternative, if there is one."""
        return choice.safer_choice(self.view)

    @property
    def named(self) -> dict[int, str]:
        """The best and the safer choice, each with its mark."""
        first = {self.best: "best" if self.view.meets[self.best] else "nearest"}
        return first | ({self.safer.row: "safer"} if self.safer else {})

    @property
    def verdict(self) -> str:
        """Names the rule, and says why."""
        view, name = self.view, self._name(self.best)
        has_limits = bool(view.look.goal.limits)
        if not view.fishes.any():
            return "Nothing is caught under any rule in the years evaluated."
        if not view.meets[self.best]:
            none = "No rule that fishes" if view.meets.any() else "No rule"
            return f"{none} keeps to the limits. The nearest is {name}."
        if len(view.rows) == 1:
            return (
                f"{name} keeps to the limits." if has_limits else f"{name} is the one rule tried."
            )
        if view.meets.sum() == 1:
            return f"Only {name} keeps to the limits."
        score = view.look.goal.score({x: view.mean(x) for x in view.look.goal.metrics})
        is_beaten = (score[view.meets] > score[self.best]).any()  # by one that catches nothing
        among = " of the rules that fish" * bool(is_beaten) + " within the limits" * has_limits
        barely = ", though only just" * bool(self._rivals)
        return f"{name} gives {superlative(view, self.terms)}{among}{barely}."

    @cached_property
    def _rivals(self) -> list[int]:
        """The other rules' best, where they are allowed and much the same on the objective."""
        view = self.view
        same = choice.much_the_same(view, view.look.goal.objective, self.best)
        return [i for i in view.leaders[1:] if same[i] and view.meets[i] and view.fishes[i]]

    @property
    def metrics(self) -> list[str]:
        """Those by which the best is described: catch, risk and stability, and every limit."""
        view, look = self.view, self.view.look
        caught = ["catch"] * ("catch" not in look.goal.objective)
        names = [look.goal.objective, *caught, look.risk, *look.goal.limits, look.variability]
        if "collapsed" in look.reported and view.mean("collapsed")[self.best] > 0:
            names.append("collapsed")
        return [x for x in dict.fromkeys(names) if x and np.isfinite(view.mean(x)[self.best])]

    @property
    def facts(self) -> list[tuple[Fact, str, bool]]:
        """Each with its limit, if any, and whether it breaks that."""
        view = self.view
        return [
            (
                self.terms.fact(name, view.mean(name)[self.best]),
                bounds_in_words(view.look, name),
                any(by[self.best] for (metric, _), by in view.broken.items() if metric == name),
            )
            for name in self.metrics
        ]

    @property
    def alternative(self) -> str:
        """What the safer choice gives up, and what it buys."""
        view, look, loss = self.view, self.view.look, choice.given_up(self.view)
        if self.safer is None or loss is None:
            return ""
        index, cuts = self.safer

        def change(metric: str) -> str:
            before, after = (
                quantity(look, metric, view.mean(metric)[i]) for i in (self.best, index)
            )
            return f"{self.terms.short(metric)} from {before} to {after}"

        objective = self.terms.short(look.goal.objective)
        cost = f"does as well on {objective}"
        if loss[index] > 1e-9:
            cost = f"gives up {choice.in_tenths(loss[index])} in {objective}"
        text = f"{self._name(index)} {cost}, and cuts {listed(map(change, cuts[:2]))}."
        if (name := look.variability) and name != look.goal.objective:
            ours, theirs = view.mean(name)[[self.best, index]]
            if theirs > (1 + choice.NEAR) * ours:
                text += f" It raises {change(name)}."
        return text

    @property
    def remarks(self) -> list[str]:
        """What qualifies the verdict."""
        return list(self._remarks())

    def _remarks(self) -> Iterator[str]:
        view, look = self.view, self.view.look
        if not look.goal.limits and len(view.rows) > 1:
            yield "The study sets no limits, so no rule is ruled out."
        if look.risk is None:
            yield "The study measures no risk."
        if view.meets[self.best] and view.fishes[self.best]:
            if others := [i for i in self._rivals if i not in self.named]:
                objective = self.terms.short(look.goal.objective)
                yield f"Much the same on {objective}: {_some(list(map(self._name, others)))}."
            if failed := self._fails_elsewhere():
                yield f"{self._name(self.best)} breaks the limits in {_some(failed)}."
        if doubtful := listed(self._name(i) for i in self.named if self._is_in_doubt(i)):
            yield f"Too near a limit to be sure of without more futures: {doubtful}."
        if view.is_worst:
            yield "Each value is from the scenario where it is worst."

    def _is_in_doubt(self, index: int) -> bool:
        view = self.view
        if "in_doubt" in view.rows:
            return bool(view.rows["in_doubt"].iloc[index])
        return any(near_limit(view, x)[index] for x in view.look.goal.limits)

    def _fails_elsewhere(self) -> list[str]:
        look, row = self.view.look, self.view.rows.iloc[self.best]
        table = look.results["summary"]
        same = table[(table["rule"] == row["rule"]) & (table["variant"] == row["variant"])]
        excess = look.goal.excess({x: same[f"{x}_mean"].to_numpy() for x in look.goal.metrics})
        return [quoted(name) for name in same["scenario"][excess > 0]]

    def _name(self, index: int) -> str:
        return quoted(self.view.rows["label"].iloc[index])


def superlative(view: View, terms: Terms) -> str:
    """As 'the most catch'."""
    objective = view.look.goal.objective
    words = terms.short(objective).removeprefix("the ")
    if metric_named(objective).better < 0:
        return f"the lowest {words}"
    return f"the {'most' if words.startswith(_MOST) else 'highest'} {words}"


def _some(names: list[str]) -> str:
    return listed(names if len(names) <= _NAMED else [*names[: _NAMED - 1], "others"])

"""The managers' side of the loop: they assess the stock and give advice."""

import copy
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.scenario import Management
from hcrpipe.estimation.before_first import estimates_before_first
from hcrpipe.estimation.believed import Beliefs
from hcrpipe.estimation.estimate import Estimate, Estimator
from hcrpipe.estimation.history import History
from hcrpipe.estimation.shortcut import Shortcut
from hcrpipe.models.age.fleets.allocation import fleet_named
from hcrpipe.models.base import ByFleet, Model, Population
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.assessment import Assessment, decide
from hcrpipe.rules.fleet_rule import FleetRule
from hcrpipe.rules.framework import Decided, Framework
from hcrpipe.rules.variants import Variants


def framework_of(plan: Management, reference: Callable[[str], Array]) -> Framework:
    """What rules are told of the way that the stock is managed."""
    return Framework(
        reference,
        plan.max_f,
        sets_quotas=plan.control == "quota",
        counts_landings=plan.quota_on == "landings",
        carried=(plan.fishing_year_starts - 1) / 12,
    )


def beliefs_of(plan: Management, model: Model, history: History) -> Beliefs:
    """What managers take the stock's dynamics to be, and how they sample it."""
    return Beliefs(model, history, plan.survey, plan.quota_on == "landings")


def _acts_on_quotas(rule: Variants) -> bool:
    """Whether a modifier or a fleet's rule may need the catch that is expected of an F."""
    return any(
        step.identity not in ("bins", "interval") or step.settings.get("method", "held") != "held"
        for step in rule.steps[1:]
    )


class _InForce:
    """Reference points by lane, as they are believed in the year that is being advised on."""

    def __init__(self, block: Block) -> None:
        self._block, references = block, block.references
        self._steady = references.for_rules(0)
        updates = references.scenario.management.reference_point_update
        self._can_turn, self._assessed = bool(references.model.turns or updates), 0
        self._values: dict[str, Array] = {}

    def __call__(self, name: str) -> Array:
        if name not in self._values:
            now = self._steady.dated(self._assessed)
            self._values[name] = self._block.spread(now.believed(name))
        return self._values[name]

    def moves_in(self, advised: int, assessed: int) -> bool:
        """Go on to a year's advice from a year's assessment, and say whether they have changed."""
        references, before = self._block.references, self._steady
        is_old = assessed != self._assessed and not references.dynamic.isdisjoint(self._values)
        self._assessed = assessed
        if self._can_turn:
            self._steady = references.for_rules(advised, assessed)
        if has_moved := is_old or self._steady is not before:
            self._values = {}
        return has_moved

    def model(self) -> Model:
        """The one whose equilibria they are."""
        return self._steady.model


class Manager:
    """Calls the rule once for each fishing year, with the newest assessment that the lag allows.

    The first assessment also serves the years before the lag has run.
    """

    def __init__(
        self,
        block: Block,
        rule: Variants,
        looks_back: Mapping[str, int] | None = None,
        fits: bool = True,
    ) -> None:
        """Unless it `fits`, a fitted assessment gives way to perfect knowledge."""
        references, plan = block.references, block.references.scenario.management
        self._block, believed = block, _InForce(block)
        self._believed = believed
        self.framework, self._history = framework_of(plan, believed), History(looks_back)
        # Working out the catch of a bare F would double the cost of a light model.
        self._history.has_quotas |= plan.control == "quota" or _acts_on_quotas(rule)
        self.framework.keeps_quotas = self._history.has_quotas
        self.procedure, own_rules, self._refresh = rule.procedures(block.variants, believed)
        self._fleet_rules = {
            references.model.fleets.index(fleet_named(name, references.model.fleets)): FleetRule(
                procedure, self.framework, plan.lag
            )
            for name, procedure in own_rules.items()
        }
        self.fleet_advice: dict[int, Advice] = {}
        """This year's, for each fleet that has a rule of its own."""
        self._by_fleet: ByFleet | None = None
        self.beliefs = beliefs_of(plan, references.model, self._history)
        scenario, noise = references.scenario, references.noise
        self.estimator: Estimator
        if (fitted := scenario.assessment) and fits:
            from hcrpipe.estimation.fitted import Fitted

            size = block.rows, scenario.years
            self.estimator = Fitted(
                fitted, self.beliefs, plan.survey, noise, *size, self._expected_f
            )
        else:
            if fitted and not plan.survey:
                self.beliefs = self.beliefs._replace(survey=fitted.exact_index())
            if plan.reference_point_update:
                self.beliefs = self.beliefs._replace(updated=believed.model)
            self.estimator = Shortcut(self.beliefs, plan.assessment_error, noise)
        self.decided = Decided(plan.lag)
        if plan.last_quota:
            quota = block.spread(references.resolve(plan.last_quota))
            self.decided = Decided(plan.lag, (), quota, Catch(quota))

    def observe(self, population: Population) -> Estimate:
        """Assess the stock as it stands."""
        self._by_fleet = population.by_fleet
        estimate = self.estimator.estimate(population)
        if population.past and self._history.is_empty:
            self._history.begin(partial(estimates_before_first, population, estimate, self.beliefs))
        return estimate

    def advise(self, estimate: Estimate, year: int) -> Advice:
        """Give the advice that is due, and return the harvest that the fleet takes this year."""
        decided = self.decided
        while not decided.is_complete:
            stock = Assessment(estimate, self.framework, year + len(decided.pending), decided)
            if self._believed.moves_in(stock.year, year):
                self._refresh()
                self.framework.turns += 1
            decided = decide(stock, self.procedure(stock))
            for index, rule in self._fleet_rules.items():
                self._advise_fleet(index, rule, estimate, year, decided)
        self.fleet_advice = {index: rule.harvest() for index, rule in self._fleet_rules.items()}
        self._history.remember(stock.estimate)
        self.decided = decided.a_year_on()
        return decided.pending[0]

    def _advise_fleet(
        self, index: int, rule: FleetRule, estimate: Estimate, year: int, decided: Decided
    ) -> None:
        references, advised = self._block.references, year + len(decided.pending) - 1
        plan, first_year = references.scenario.management, references.scenario.stock.first_year
        share, before = (
            references.model.allocation(x)[1][index] for x in (advised, max(year - 1, 0))
        )
        assert decided.last_quota is not None
        own = {"limit": share * decided.last_quota}
        if (fleets := self._by_fleet) is not None:
            caught = (fleets.landings if plan.quota_on == "landings" else fleets.catch)[index]
            spec = plan.assessment
            caught = caught * (spec.reported(first_year + year - 1, first_year) if spec else 1)
        else:
            caught = np.full(estimate.lanes, np.nan)
        limit = before * decided.followed.value if decided.followed else caught
        caught = np.where(np.isnan(caught), limit, caught)
        last = {"last_catch": caught, "quota_of_last_catch": limit, "last_quota": limit}
        # Where nothing is known of the year before the first, the fleet took this year's limit.
        own |= {name: np.where(np.isnan(x), own["limit"], x) for name, x in last.items()}
        rule.advise(estimate, advised, share, **own)

    def _expected_f(self, population: Population) -> Array:
        """That of this year's harvest if it is set already, and else last year's."""
        if not self.decided.pending:
            return np.nan_to_num(population.last_f)
        trial = copy.copy(population)
        trial.unsolved = np.zeros_like(population.unsolved)
        return self.framework.f_for(self.decided.pending[0], trial)

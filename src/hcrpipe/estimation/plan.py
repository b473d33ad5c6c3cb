"""A study's assessment, checked against its stock and ready to be run."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.noise import Noise
from hcrpipe.estimation.errors import Survey
from hcrpipe.estimation.monitoring import samples_of, with_scalings_fixed
from hcrpipe.estimation.spec import AssessmentSpec
from hcrpipe.estimation.weighting import replaces_weighted_data
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.base import StockSpec
from hcrpipe.stocks.observed import Configuration, Observed
from hcrpipe.stocks.sources import Sources
from hcrpipe.stocks.stock import Stock, span

if TYPE_CHECKING:
    from hcrpipe.estimation.estimators import Method
    from hcrpipe.estimation.sampling import Sampler
    from hcrpipe.estimation.state_space import Fit

_NS_PER_STATE_CUBED = 4.0  # of a refit, for each year of data; measured on North Sea cod

_FAR = 1.25


class AssessmentPlan:
    """Raises InputError for a pair of settings that cannot work."""

    not_in_fingerprint = ("first_fit", "_own")

    def __init__(
        self,
        spec: AssessmentSpec,
        stock: StockSpec,
        sources: Sources,
        own: tuple[Callable[..., Any], object] | None,
    ) -> None:
        """`own` is the user's estimator, with what changes whenever its code does."""
        self._own_code = own and own[1]
        self.spec, self.stock, self.first_year = spec, _assessed(stock), stock.first_year
        self._own, self._observed = own, self.stock.observed
        if self._observed and not self._goes_with(self._observed):
            self._observed = None
        if spec.catch_scaling == "fixed":
            if not (self._observed and self._observed.configuration.scaled_years):
                cause = "the source is no SAM fit with scaled catches"
                raise InputError(cause, "Remove this.", place=("catch_scaling",))
            self._observed = with_scalings_fixed(self._observed)
        self.samples = samples_of(spec, self.stock, self._observed, self.first_year)
        self.index = self._index()
        """The place among `samples` of the one that index rules read."""
        self._configuration = None if own else self._configure(sources)
        self._check()
        self.first_fit = cache(self._first_fit)

    def cost(self, years: int) -> float:
        """Roughly the CPU nanoseconds that it adds to a replicate-year."""
        length, states = len(self.stock.years) + years / 2, 2 * len(self.stock.ages)
        return length * (20.0 * states if self._own else _NS_PER_STATE_CUBED * states**3)

    def exact_index(self) -> Survey | None:
        """What stands for the index where a rule is tried with no assessment."""
        if self.index is None:
            return None
        sample = self.samples[self.index]
        log_level, power = sample.log_catchability[0], sample.power[0]
        if power != 1:  # index / biomass at the mean log index, where index = q biomass^power
            seen = sample.series.values[np.isfinite(sample.series.values)]
            log_level = (log_level + (power - 1) * np.log(seen).mean()) / power
        level = float(np.exp(log_level)) / self.stock.weight_scale
        return Survey(of="biomass" if sample.biomass_kind else "ssb", catchability=level)

    def sampler(self, noise: Noise, rows: int, years: int) -> "Sampler":
        """The data of these lanes, with their history."""
        from hcrpipe.estimation.sampling import Sampler

        return Sampler(self.spec, self.samples, self.stock, self.first_year, years, noise, rows)

    def method(self, seed: int, lanes: int) -> "Method":
        """A fresh estimator."""
        from hcrpipe.estimation.estimators import Own, StateSpace

        if self._own:
            return Own(self._own[0], self.spec.parameters, self.stock)
        return StateSpace(self.first_fit(seed), lanes, self.stock.weight_scale)

    def _first_fit(self, seed: int) -> "Fit":
        """To the history, as the first replicate has it. Every lane's first fit starts from it."""
        from hcrpipe.estimation.estimators import for_state_space
        from hcrpipe.estimation.state_space import fit

        assert self._configuration
        data, stock = self.sampler(Noise(seed, np.zeros(1, np.int64)), 1, 1), self.stock
        series = tuple(
            replace(
                x.series, values=np.exp(data.log_values[:, at, 0]), last_year=stock.years[-1]
            ).with_weights(data.weights[:, at])
            for x, at in zip(self.samples, data.columns, strict=True)
        )
        biology = for_state_space(data.biology(len(stock.years)), stock.weight_scale)
        start = self._observed.parameters if self._observed and not self.spec.configuration else {}
        given = {name: table[:, :, 0] for name, table in biology.items()}
        found = fit(Observed(stock.years, stock.ages, series, given, self._configuration, start))
        if not found.converged:
            raise InputError(
                "the state-space model does not converge on the stock's history",
                "Give it more data, or a 'configuration' with fewer parameters.",
                place=("management", "assessment"),
            )
        return found

    def doubts(self, seed: int) -> list[str]:
        """A model that misses the history that it is given will miss the future for that cause."""
        replaced = []
        if self.stock.observed and replaces_weighted_data(self.spec, self.stock.observed):
            replaced.append(
                "the study's catch and surveys take the place of the source's weighted data. To "
                "fit the source's own data, remove 'surveys' or name only the source's surveys"
            )
        if self._own:
            return replaced
        ours = np.exp(self.first_fit(seed).log_numbers) * self.stock.values["weight"]
        own = self.stock.values["numbers"] * self.stock.values["weight"]
        times = float(np.median(ours.sum(axis=1) / own.sum(axis=1)))
        meant = (
            self.spec.m_factor != 1 or self.spec.reported(self.first_year - 1, self.first_year) < 1
        )
        return replaced + [
            f"fitted to the history, the assessment gives {times:.2g} times the source's biomass. "
            "Its configuration may not suit this stock, or its data may say too little"
        ] * (not meant and not 1 / _FAR < times < _FAR)

    def _goes_with(self, observed: Observed) -> bool:
        """Whether the source's own data can be carried on. If not, the study must state some."""
        same = observed.ages == self.stock.ages and observed.years[0] == self.stock.years[0]
        return (
            same and bool(observed.parameters) and not replaces_weighted_data(self.spec, observed)
        )

    def _index(self) -> int | None:
        names = {
            x.series.name: at for at, x in enumerate(self.samples) if x.series.kind == "biomass"
        }
        if self.spec.index is None:
            return next(iter(names.values()), None)
        for name, at in names.items():
            if name.casefold() == self.spec.index.casefold():
                return at
        hint = suggest(self.spec.index, names) if names else "Add a survey with 'of: biomass'."
        raise InputError("no survey of SSB or biomass has this name", hint, place=("index",))

    def _configure(self, sources: Sources) -> Configuration:
        from hcrpipe.stocks.readers.sam import configuration

        stock, series = self.stock, tuple(x.series for x in self.samples)
        if not self._observed:  # a configuration is checked against where there will be data
            there = [np.where(stock.values["fishing_mortality"] > 0, 1, np.nan)]
            there += [np.ones((len(stock.years), len(x.ages))) for x in series[1:]]
            series = tuple(replace(x, values=v) for x, v in zip(series, there, strict=True))
        ends = stock.ages[0], stock.ages[-1]
        if self.spec.configuration:
            sources.code.add(path := sources.path(self.spec.configuration))
            return configuration.read_configuration(
                path, stock.ages, series, stock.fbar_ages or ends
            )
        if self._observed:
            return self._observed.configuration
        usual = configuration.default_configuration(stock.ages, series, stock.fbar_ages or ends)
        correlated = tuple(bool(x.neighbours.any()) for x in self.samples)
        gaps = np.full((len(series), len(stock.ages) - 1), -1)
        for key, index in enumerate(np.flatnonzero(correlated)):
            gaps[index, self.samples[index].rows.start : self.samples[index].rows.stop - 1] = key
        return replace(
            usual,
            plus_groups=(stock.plus_group, *[False] * len(series[1:])),
            correlated=correlated,
            gaps=gaps,
            biomass_kinds=tuple(x.biomass_kind for x in self.samples),
        )

    def _check(self) -> None:
        past = range(self.first_year - len(self.stock.years), self.first_year)
        since = self.spec.forecast.recruits_from
        if since is not None and since not in past:
            cause = f"{since} is not among the assessed years, {span(past)}"
            raise InputError(cause, "Name one of those.", place=("forecast", "recruits_from"))
        if self._observed and (self.spec.catch.from_year or self.first_year) < self.first_year:
            hint = f"Write {self.first_year} or later."
            raise InputError("the source's catches are real", hint, place=("catch", "from_year"))
        if self._own:
            signature = inspect.signature(self._own[0])
            memory = {"memory": None} if "memory" in signature.parameters else {}
            try:
                signature.bind(None, **self.spec.parameters, **memory)
            except TypeError as error:
                hint = f"It takes {signature}."
                raise InputError(str(error), hint, place=("parameters",)) from None


def _assessed(stock: StockSpec) -> Stock:
    if not isinstance(stock, AgeSpec) or stock.assessed is None:
        cause = "an assessment needs a past: an age_structured stock with a 'source'"
        raise InputError(cause, "Give the stock one, or use assessment_error.")
    start = stock.start
    has_numbers = start.numbers or start.bootstrap or stock.uncertainty
    if start.depletion or start.ssb or (start.f and not has_numbers):
        cause = "an assessment's data end in the source's stock, and this starts in an equilibrium"
        raise InputError(cause, "Remove stock.start, or use assessment_error.")
    if len(stock.fleets) > 1 and not stock.fbar_ages:
        raise InputError(
            "a fit sees the stock's 'fleets' as one, and without 'fbar_ages' it cannot tell the "
            "stock's F, which is the sum of theirs",
            "Give the stock fbar_ages: [first, last], with some ages that each fleet takes.",
        )
    return stock.assessed

"""The `stock.uncertainty` and `stock.survival_sd` settings, checked against the rest."""

import copy
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Bounds
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, keyword, validate
from hcrpipe.models.age.histories import FitDistribution, Histories
from hcrpipe.models.age.posterior import Posterior
from hcrpipe.models.age.posterior_start import Rebuilt
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.source import Source
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty import (
    Drawn,
    Iterations,
    from_covariance,
    from_histories,
    from_table,
)
from hcrpipe.stocks.carrying import iterations_of
from hcrpipe.stocks.readers.stock_synthesis.mcmc import read_chain
from hcrpipe.stocks.readers.tables.draws import DrawTable, read_draws
from hcrpipe.stocks.sources import Sources
from hcrpipe.stocks.stock import Stock

SurvivalSd: TypeAlias = float | tuple[float, ...] | str
_SD = Bounds(0, 2)
_KEY = "uncertainty"
_OF_THE_STOCKS_SIZE = ("logFpar", "logQpow")
"""Drawn catchabilities go with the drawn start: together they explain the real surveys."""
_SAVE = (
    "save draws of the assessment as an FLStock with iterations, or save a whole SAM fit (data, "
    "conf, pl, opt and sdrep) that hcrpipe assess can fit again"
)
_NOTHING_TO_DRAW = f"Name a table of draws, or give start.sd. Or {_SAVE}."
_OF_PRODUCTIVITY = ("natural_mortality", "maturity", "weight", "spawning_weight")


def parse_survival_sd(raw: Any) -> SurvivalSd:
    """`source`, a number, or a list by age."""
    if isinstance(raw, list | tuple):
        return tuple(_SD.check(item, index) for index, item in enumerate(raw))
    return "source" if keyword(raw) == "source" else _SD.check(raw)


def survival_sd(
    given: SurvivalSd | None,
    source: Source | None,
    ages: range,
    parameter_errors: Mapping[str, Array] | None = None,
) -> Array | None:
    """By age, and by column if the source's is drawn. Recruits have none of this noise."""
    if not isinstance(given, str):
        return None if given is None else np.array(given) * (np.array(ages) > ages[0])
    if source is None or source.stock.uncertainty.survival_sd is None:
        hint = "Give a number, or a list by age."
        raise ProblemError("there is no source that estimates it", hint, "survival_sd")
    sd, observed = source.stock.uncertainty.survival_sd, source.stock.observed
    if observed is None or (errors := (parameter_errors or {}).get("logSdLogN")) is None:
        return sd
    keys = observed.configuration.n_sd[np.array(ages) - observed.ages[0]]
    return np.asarray(sd[:, None] * np.exp(errors[keys]))


class Draws:
    """Where a study's replicates get their joint draws from."""

    not_in_fingerprint = ("_sources", "_iterations", "_distribution")

    def __init__(
        self,
        written: str,
        sources: Sources,
        source: Source | None,
        ages: range,
        fbar_ages: tuple[int, int] | None,
        given: Collection[str],
    ) -> None:
        """`given` are the values at age that the study sets itself."""
        self._source, self._ages, self._fbar_ages, self._given = source, ages, fbar_ages, given
        self._sources, self._fits_curves = sources, False
        self._iterations: Iterations | None = None
        self._table: DrawTable | None = None
        self._distribution: FitDistribution | None = None
        self.file: Path | None = None
        self.posterior: Posterior | None = None
        self._unmatched_start: list[str] = []
        if keyword(written) != "source":
            self.file = sources.path(written)
            self._table = sources.once(read_draws, self.file, ages)
        elif source and source.stock.format == "stock_synthesis":
            chain = sources.once(read_chain, source.stock.files[0])
            self.posterior = Posterior(source, chain, sources.once(Rebuilt, source, chain))
        elif source is None or not (source.stock.uncertainty.known or source.stock.observed):
            cause = "there is no source with a covariance or iterations"
            raise ProblemError(cause, _NOTHING_TO_DRAW, _KEY)
        elif source.separate:
            hint = "Write sexes: merged, or name a table of draws."
            raise ProblemError("the source's is for both sexes together", hint, _KEY)
        elif source.stock.uncertainty.iterations:
            self._iterations = sources.once(_iterations, source)

    def use_fit(self, distribution_of: Callable[[Stock], FitDistribution]) -> None:
        """Draw histories if the source has its data. Raises InputError if nothing can be drawn."""
        if self._table or self._iterations or not (self._source and self._source.stock.observed):
            return
        stock = self._source.stock
        self._distribution = self._sources.once(distribution_of, stock)
        if not stock.uncertainty.last_state and (obstacle := self._distribution.obstacle):
            cause = f"the source has no covariance of its last year, and {obstacle}"
            raise InputError(cause, _NOTHING_TO_DRAW, place=(_KEY,))

    @property
    def has_fit(self) -> bool:
        """Whether histories are drawn, unless a new fit to the source's data fails."""
        return self._distribution is not None

    def without_histories(self) -> Self:
        """A copy that draws only the source's last year, if the source has its covariance."""
        other = copy.copy(self)
        other._distribution = None
        return other

    def check(self, start: StartSpec, recruitment: RecruitmentSpec) -> None:
        """Refuse what would be drawn twice, or has no place in this stock."""
        table, self._fits_curves = self._table, recruitment.needs_source
        names = {name for name, _ in table.by_age} if table else {"numbers"}
        others = [
            "numbers",
            "bootstrap",
            "depletion",
            "ssb",
            "sd",
            "sd_by_age",
            *["f"] * (not table),
        ]
        for key in others if "numbers" in names else ():
            if getattr(start, key):
                cause = "'uncertainty' already draws the numbers at the start"
                raise ProblemError(cause, f"Remove '{key}', or 'uncertainty'.", "start", key)
        if self.posterior:
            self.posterior.follow(recruitment)
        if table is None:
            return
        self._unmatched_start = _unmatched_start(table, start, self._source)
        if any(sex for _, sex in table.by_age) and not (self._source and self._source.separate):
            hint = "Give one column for both, or use a source with two sexes."
            raise ProblemError("the table has two sexes, and the stock one", hint, _KEY)
        for name in table.recruitment.keys() - set(recruitment.drawable()):
            hint = f"Remove that column. This curve takes {', '.join(recruitment.drawable())}."
            raise ProblemError(f"the table has '{name}', which is not used", hint, _KEY)
        settings = recruitment.model_dump(exclude_defaults=True)
        for name, values in table.recruitment.items():
            for row in (values.argmin(), values.argmax()):
                try:
                    validate(RecruitmentSpec, settings | {name: float(values[row])}, self._sources)
                except InputError as error:
                    cause = f"in draw {row + 1} of {name}, {error.cause}"
                    raise InputError(cause, error.hint, file=self.file) from None

    def doubts(self) -> list[str]:
        """What is passed over, in words."""
        if self.posterior:
            return self.posterior.doubts(self._given)
        if (table := self._table) is None or self.file is None:
            return []
        name, unread = self.file.name, table.unread
        drawn = {x.replace("fishing_mortality", "selectivity") for x, _ in table.by_age}
        found = [
            f"stock.{key} changes nothing to come, as {name} has draws of it"
            for key in sorted(drawn & set(self._given))
        ]
        found += self._unmatched_start
        more = f" and {len(unread) - 5} more" * (len(unread) > 5)
        return found + [f"the columns {', '.join(unread[:5])}{more} of {name} are not read"] * bool(
            unread
        )

    def doubts_of_source(self) -> list[str]:
        """A warning, if the source has no data from which whole histories could be drawn."""
        if self._table or self._iterations or self._distribution or not self._source:
            return []
        stock = self._source.stock
        cause = stock.unobserved or "it is no SAM fit with its data"
        return [_last_year_only(cause)] if stock.uncertainty.last_state else []

    def doubts_of_refit(self) -> list[str]:
        """What the histories leave out. Finding that takes a new fit to the source's data."""
        if not self._distribution:
            return []
        if obstacle := self._distribution.obstacle:
            return [_last_year_only(obstacle)]
        if not (names := ", ".join(self._distribution.undetermined)):
            return []
        return [
            f"the source's data hardly determine {names}, so survival noise and simulated "
            "observations use the estimate of each in every replicate"
        ]

    def drawn(self, noise: Noise) -> Drawn:
        """The draws of these replicates. A source that is switched off has its best estimate."""
        found = self._drawn(noise)
        if noise.central:
            return found
        best = self._drawn(Noise(noise.seed, noise.replicates, central=True))
        if found.numbers is not None and not noise.includes("start"):
            found = replace(found, numbers=best.numbers, last_f=best.last_f, earlier=best.earlier)
            errors = found.parameter_errors.items()
            found = replace(
                found,
                histories=None,
                spawning=found.spawning if self._fits_curves else None,
                parameter_errors={k: x for k, x in errors if k not in _OF_THE_STOCKS_SIZE},
            )
        if found.parameter_errors and not noise.includes("parameters"):
            errors = found.parameter_errors.items()
            found = replace(
                found, parameter_errors={k: x for k, x in errors if k in _OF_THE_STOCKS_SIZE}
            )
        has_curves = found.recruitment or (found.own_pairs and self._fits_curves)
        if has_curves and not noise.includes("productivity"):
            found = replace(found, recruitment=best.recruitment, stocks=(), spawning=None)
        past = dict(found.past)
        for name, table in found.past.items():
            if not noise.includes(
                "natural_mortality" if name == "natural_mortality" else "parameters"
            ):
                del past[name]
                past |= (
                    {name: np.broadcast_to(best.past[name], table.shape)}
                    if name in best.past
                    else {}
                )
        return replace(found, past=past)

    def _drawn(self, noise: Noise) -> Drawn:
        source = self._source
        if self._table:
            return from_table(self._table, source, self._ages, self._fbar_ages, noise)
        if noise.central:
            return Drawn()
        if self.posterior:
            found = self.posterior.drawn(noise)
        elif self._iterations:
            found = self._iterations.drawn(noise)
        elif source and self._distribution and not self._distribution.obstacle:
            found = from_histories(Histories(source, self._distribution, noise))
        elif source and source.stock.uncertainty.last_state:
            found = from_covariance(source, source.stock.uncertainty.last_state, noise)
        else:
            found = Drawn()
        return replace(found, past={k: x for k, x in found.past.items() if k not in self._given})


def _unmatched_start(table: DrawTable, start: StartSpec, source: Source | None) -> list[str]:
    """A warning if a table's draws differ in productivity, and all start from the same numbers."""
    columns = {k: x for k, x in table.recruitment.items() if k not in ("sd", "autocorrelation")}
    columns |= {name: x for (name, _), x in table.by_age.items() if name in _OF_PRODUCTIVITY}
    moved = [name for name, x in columns.items() if np.ptp(x, axis=-1).any()]
    is_drawn = start.bootstrap or any(name == "numbers" for name, _ in table.by_age)
    is_fixed = start.numbers or (source and not (start.depletion or start.ssb or start.f))
    if not moved or is_drawn or not is_fixed:
        return []
    return [
        f"the table of draws moves {', '.join(moved)} but not the starting stock, so a replicate's "
        "depletion is not its draw's, and the risk may be far too low. Add each draw's numbers at "
        "age in the first year, as columns numbers_1, numbers_2 and so on for every age. For an "
        "MCMC of Stock Synthesis, write uncertainty: source"
    ]


def _iterations(source: Source) -> Iterations:
    return Iterations(source, iterations_of(source.stock))


def _last_year_only(cause: str) -> str:
    return (
        f"stock.uncertainty draws only the last year of the source, as {cause}. That leaves out "
        "the doubt about earlier SSB and recruits, which shape the stock-recruit curve, and about "
        "catchabilities and SDs, so risks may be too low. For a whole history in each replicate, "
        f"{_SAVE}"
    )

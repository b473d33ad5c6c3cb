"""The `stock.uncertainty` and `stock.survival_sd` settings, checked against the rest."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Bounds
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, keyword, validate
from hcrpipe.models.age.posterior import Posterior
from hcrpipe.models.age.posterior_start import Rebuilt
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.source import Source
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty import Drawn, Iterations, from_covariance, from_table
from hcrpipe.stocks.carrying import iterations_of
from hcrpipe.stocks.readers.stock_synthesis.mcmc import read_chain
from hcrpipe.stocks.readers.tables.draws import DrawTable, read_draws
from hcrpipe.stocks.sources import Sources

SurvivalSd: TypeAlias = float | tuple[float, ...] | str
_SD = Bounds(0, 2)
_KEY = "uncertainty"
_OF_PRODUCTIVITY = ("natural_mortality", "maturity", "weight", "spawning_weight")


def parse_survival_sd(raw: Any) -> SurvivalSd:
    """`source`, a number, or a list by age."""
    if isinstance(raw, list | tuple):
        return tuple(_SD.check(item, index) for index, item in enumerate(raw))
    return "source" if keyword(raw) == "source" else _SD.check(raw)


def survival_sd(given: SurvivalSd | None, source: Source | None, ages: range) -> Array | None:
    """By age. Recruits have their own noise, and none of this."""
    if not isinstance(given, str):
        return None if given is None else np.array(given) * (np.array(ages) > ages[0])
    if source is None or source.stock.uncertainty.survival_sd is None:
        hint = "Give a number, or a list by age."
        raise ProblemError("there is no source that estimates it", hint, "survival_sd")
    return source.stock.uncertainty.survival_sd


class Draws:
    """Where a study's replicates get their joint draws from."""

    not_in_fingerprint = ("_sources", "_iterations")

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
        self.file: Path | None = None
        self.posterior: Posterior | None = None
        self._unmatched_start: list[str] = []
        if keyword(written) != "source":
            self.file = sources.path(written)
            self._table = sources.once(read_draws, self.file, ages)
        elif source and source.stock.format == "stock_synthesis":
            chain = sources.once(read_chain, source.stock.files[0])
            self.posterior = Posterior(source, chain, sources.once(Rebuilt, source, chain))
        elif source is None or not source.stock.uncertainty.known:
            hint = "Name a table of draws, or give start.sd."
            raise ProblemError("there is no source with a covariance or iterations", hint, _KEY)
        elif source.separate:
            hint = "Write sexes: merged, or name a table of draws."
            raise ProblemError("the source's is for both sexes together", hint, _KEY)
        elif source.stock.uncertainty.iterations:
            self._iterations = sources.once(_iterations, source)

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

    def drawn(self, noise: Noise) -> Drawn:
        """The draws of these replicates. A source that is switched off has its best estimate."""
        found = self._drawn(noise)
        if noise.central:
            return found
        best = self._drawn(Noise(noise.seed, noise.replicates, central=True))
        if found.numbers is not None and not noise.includes("start"):
            found = replace(found, numbers=best.numbers, last_f=best.last_f, earlier=best.earlier)
        has_curves = found.recruitment or (found.stocks and self._fits_curves)
        if has_curves and not noise.includes("productivity"):
            found = replace(found, recruitment=best.recruitment, stocks=())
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
        else:
            assert source and source.stock.uncertainty.last_state
            found = from_covariance(source, source.stock.uncertainty.last_state, noise)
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

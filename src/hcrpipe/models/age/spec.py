"""The `stock` section for the age-structured model: reading its files, and building it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Draw, fixed
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError
from hcrpipe.models.age.at_age import biology_of
from hcrpipe.models.age.biology import AT_AGE
from hcrpipe.models.age.changes import check_changes, unreached_changes
from hcrpipe.models.age.drift import Drift
from hcrpipe.models.age.fitting import Fit
from hcrpipe.models.age.fleets.allocation import AllocationSpec
from hcrpipe.models.age.fleets.assessed import weights_gap
from hcrpipe.models.age.fleets.gear import OF_A_FLEET
from hcrpipe.models.age.fleets.spec import completed
from hcrpipe.models.age.fleets.study_gears import StudyFleets
from hcrpipe.models.age.histories import FitDistribution
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.settings import AgeSettings
from hcrpipe.models.age.source import Source, chosen_years, closed_years
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.models.age.uncertainty_spec import Draws, survival_sd
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.stocks.reading import QUANTITIES
from hcrpipe.stocks.sources import Sources
from hcrpipe.stocks.stock import Stock, span


class AgeSpec(AgeSettings):
    """An age-structured stock: typed in, or read from an assessment."""

    _fleets: StudyFleets | None = PrivateAttr(None)
    _source: Source | None = PrivateAttr(None)
    _draws: Draws | None = PrivateAttr(None)
    _bootstrap: tuple[Path, Array] | None = PrivateAttr(None)
    _replaced_biology: tuple[str, ...] = PrivateAttr(())
    _starting_ssb: str = PrivateAttr("")
    """For cache keys, where the starting year's pair counts: its SSB follows from no table here."""

    @property
    def replaced_biology(self) -> tuple[str, ...]:
        """The keys whose values the source was fitted with, and the study changes."""
        return self._replaced_biology

    @property
    def assessed(self) -> Stock | None:
        """What was read from the source."""
        return self._source.stock if self._source else None

    @property
    def draws_only_today(self) -> bool:
        """Whether its replicates are draws of the stock as it is now, with no past of their own."""
        return bool(self._draws and self._draws.file)

    @property
    def _drift(self) -> Drift | None:
        return Drift(self._source, sorted(set(self.drift))) if self._source and self.drift else None

    def source_notes(self) -> list[str]:
        """What was assumed in reading the source, and in taking the chosen years from it."""
        return self._source.stock.notes + self._source.notes() if self._source else []

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        sources = info.context or Sources(Path())
        if self.source:
            self._take_in(self.source, sources)
        else:
            self._check_typed()
        self._check_ages()
        self.recruitment.check(self.assessed, self.first_year)
        if (stock := self.assessed) and self.recruitment.counts_starting_year(stock):
            self._starting_ssb = f"{stock.ssb.get(stock.years.stop, 0):.9g}"
        if self.start.bootstrap:
            from hcrpipe.stocks.readers.tables.bootstrap import read_bootstrap

            path = sources.path(self.start.bootstrap)
            self._bootstrap = path, sources.once(read_bootstrap, path, self.age_range)
        survival_sd(self.survival_sd, self._source, self.age_range)
        if self.uncertainty:
            ages, given = self.age_range, self._given(AT_AGE)
            self._draws = Draws(
                self.uncertainty, sources, self._source, ages, self.fbar_ages, given
            )
            self._draws.check(self.start, self.recruitment)
        if self.fleets:
            self._take_in_fleets()
        check_changes(self.changes, self.first_year)
        return self

    def use_fit(self, distribution_of: Callable[[Stock], FitDistribution]) -> None:
        """Take what `uncertainty: source` draws whole histories from, before the model is built."""
        if self._draws:
            self._draws.use_fit(distribution_of)

    def drawn(self, noise: Noise) -> Drawn:
        """The joint draws of `uncertainty` for the replicates of `noise`."""
        return self._draws.drawn(noise) if self._draws else Drawn()

    @property
    def fleet_names(self) -> tuple[str, ...]:
        """Sorted."""
        return tuple(self.fleets)

    def allocate(self, allocation: AllocationSpec | None) -> None:
        """Take the management's allocation, before the model is built."""
        if not self._fleets:
            return super().allocate(allocation)
        noise = Noise(0, np.zeros(1, np.int64), central=True)
        return self._fleets.allocate(allocation, self._biology(noise, Drawn()))

    def unreached(self, years: int) -> list[str]:
        """Changes that start too late, and what a table of draws leaves idle."""
        starts: list[tuple[str, int | None]] = [(x.of, x.from_year) for x in self.changes]
        starts += self._fleets.starts() if self._fleets else []
        late = unreached_changes(starts, self.first_year + years - 1)
        for name in self._drift.steady if self._drift else ():
            late.append(
                f"stock.drift does not move {name}, which is the same throughout the source, or "
                "has no more years there than are resampled"
            )
        return late + (self._draws.doubts() if self._draws else [])

    def as_in_eqsim(self) -> Self:
        """With no drift, the estimated pairs and, by default, a bootstrap of single pairs."""
        recruitment = self.recruitment
        if recruitment.bootstraps_series and recruitment.bootstrap is None:
            recruitment = recruitment.model_copy(update={"bootstrap": "pairs"})
        return self._without_histories().model_copy(
            update={"drift": (), "recruitment": recruitment}
        )

    def for_dry_run(self) -> Self:
        """Histories need a new fit to the source's data, and its compiled kernels."""
        return self._without_histories()

    def as_in_sam_forecast(self) -> Self:
        """With only the last year drawn, from the source's own covariance, if it has one."""
        has_covariance = self.assessed and self.assessed.uncertainty.last_state
        return self._without_histories() if has_covariance else self

    def _without_histories(self) -> Self:
        if not (self._draws and self._draws.has_fit):
            return self
        other = self.model_copy()
        other._draws = self._draws.without_histories()
        return other

    def doubts_of_source(self) -> list[str]:
        """What `uncertainty: source` leaves out, as far as the source's files tell."""
        return self._draws.doubts_of_source() if self._draws else []

    def doubts_of_refit(self) -> list[str]:
        """What else it leaves out, as a new fit to the source's data shows."""
        return self._draws.doubts_of_refit() if self._draws else []

    def fleets_weights_gap(self) -> float:
        """By what share the source's fleets catch heavier fish than they would if merged."""
        if not any(x.source and x.landings_weight is None for x in self.fleets.values()):
            return 0.0
        assert self._source
        return weights_gap(self._source)

    def build(self, noise: Noise) -> AgeModel:
        """The model for the replicates of `noise`."""
        stock, source, ages = self.assessed, self._source, self.age_range
        drawn = self.drawn(noise)
        yearly = self._biology(noise, drawn)
        yearly = self._fleets.yearly(yearly) if self._fleets else yearly
        bootstraps = self._bootstrap[1] if self._bootstrap else None
        model = AgeModel(
            ages,
            self.plus_group,
            yearly,
            partial(
                self.recruitment.build,
                noise,
                stock=stock,
                drawn=drawn.recruitment,
                own=drawn.own_pairs,
                first_cohort=self.start.first_new_cohort(source, drawn),
            ),
            partial(self.start.build, source=source, bootstraps=bootstraps, drawn=drawn),
            self.changes,
            self.first_year,
            self.length,
            self.recruitment.assessed_mean(stock),
            self.recruitment.lag_of(ages[0]),
            survival_sd(self.survival_sd, source, ages, drawn.parameter_errors),
            stock.uncertainty.survival_centre if stock else "median",
        )
        if (drift := self._drift) and drift.moves and noise.includes("drift"):
            model.drift = drift
        return model

    def forecast_biology(self, noise: Noise, allocation: AllocationSpec | None) -> YearlyBiology:
        """The biology that `build` gives, but with F at age averaged before it is scaled."""
        other = self.model_copy()
        other._source = self._source and replace(self._source, averages_f=True)
        yearly = other._biology(noise, self.drawn(noise))
        if not self.fleets:
            return yearly
        counted = self.age_range, self.fbar_ages
        other._fleets = StudyFleets(
            self.fleets, other._source, *counted, self.first_year, self.resample
        )
        other.allocate(allocation)
        return other._fleets.yearly(yearly)

    def fitted(self, noise: Noise) -> Fit:
        """The stock-recruit fits that `build` makes for the replicates of `noise`."""
        assert self.assessed
        drawn = self.drawn(noise)
        return self.recruitment.fitted(noise, self.assessed, drawn.recruitment, drawn.own_pairs)

    def cost(self) -> float:
        """Each age costs a few exponentials, and a source's biology is mostly drawn each year."""
        sexes = len(self._source.parts) if self._source else 1
        fleets = len(self.fleets) * (1 + len(self.fleets) / 20) or 1
        each = 15.0 if self.survival_sd else 9.0 if self._source or self.fleets else 5.5
        return each * sexes * len(self.age_range) * fleets

    def history_bytes(self) -> int:
        """Its yearly totals, and the search for its curve."""
        has_histories = self._draws and self._draws.has_fit
        return 150 * len(self.assessed.years) if self.assessed and has_histories else 0

    def files(self) -> list[Path]:
        """The source's, a covariate's, the bootstraps and the draws."""
        read = self.assessed.files if self.assessed else []
        if covariate := self.recruitment.covariate:
            read = [*read, *covariate.files()]
        if self._draws and self._draws.posterior:
            read = [*read, *self._draws.posterior.chain.files]
        tables = self._bootstrap and self._bootstrap[0], self._draws and self._draws.file
        return [*read, *(x for x in tables if isinstance(x, Path))]

    def _biology(self, noise: Noise, drawn: Drawn) -> YearlyBiology:
        given, counted = self._given(AT_AGE), (self.age_range, self.fbar_ages)
        if not self.source:  # each fleet may have its own
            given.setdefault("selectivity", fixed(1))
        return biology_of(given, self._source, drawn, *counted, self.resample, noise)

    def _take_in_fleets(self) -> None:
        source, ages = self._source, self.age_range
        fleets = completed(self.fleets, source, ages, self.first_year)
        vars(self).update(fleets=fleets)
        if any(fleet.source for fleet in fleets.values()):
            for key in self._given(OF_A_FLEET):
                cause = f"the source's fleets each have their own, so '{key}' cannot go with them"
                raise ProblemError(cause, "Give it for a fleet, under 'fleets'.", key)
            for key in sorted(self.drawn(Noise(0, np.zeros(1, np.int64))).past.keys() & OF_A_FLEET):
                cause = f"the draws of {key} are not by fleet, so they cannot go with its 'fleets'"
                raise ProblemError(cause, "Leave them out, or merge the fleets.", "uncertainty")
        self._fleets = StudyFleets(
            fleets, source, ages, self.fbar_ages, self.first_year, self.resample
        )

    def _take_in(self, source: str, sources: Sources) -> None:
        """Read the source, and write what follows from it into the settings that were left out."""
        supplied = {
            name: sources.path(x) if isinstance(x, str) else x.median if isinstance(x, Draw) else x
            for name, x in self._given(QUANTITIES).items()
        }
        read_as = self.fbar_ages, self.weight_scale, self.object
        stock = sources.stock(source, supplied, *read_as)
        self._replaced_biology = tuple(
            name
            for name in AT_AGE
            if name in supplied and sources.replaces(name, source, supplied, *read_as)
        )
        if self.sexes == "separate" and not stock.sexes:
            raise ProblemError("the source has no two sexes that differ", "Remove this.", "sexes")
        if self.ages and self.age_range != stock.ages:
            raise ProblemError(f"the source has ages {span(stock.ages)}", "Remove 'ages'.", "ages")
        if isinstance(self.selectivity, str):
            raise ProblemError("it cannot be a file", "Give a list by age.", "selectivity")
        usual: dict[str, Any] = {"plus_group": stock.plus_group, "first_year": stock.years.stop}
        usual |= {"units": stock.units.get("catch", self.units)}
        if stock.units.get("ssb") != stock.units.get("catch"):
            usual |= {"ssb_units": stock.units.get("ssb")}
        biology_years = chosen_years("biology_years", self.biology_years, stock)
        selectivity_years = chosen_years("selectivity_years", self.selectivity_years, stock)
        self._source = chosen = Source(
            stock,
            bool(stock.sexes) and self.sexes != "merged",
            biology_years,
            selectivity_years,
            self.start.survivors,
            closed_years(selectivity_years, stock),
            self.discard_years and chosen_years("discard_years", self.discard_years, stock),
        )
        usual |= {"sexes": "separate"} if chosen.separate else {}
        vars(self).update(
            {key: value for key, value in usual.items() if key not in self.model_fields_set},
            ages=(stock.ages[0], stock.ages[-1]),
            fbar_ages=stock.fbar_ages,
            weight_scale=stock.weight_scale,
            biology_years=chosen.biology_years,
            selectivity_years=chosen.selectivity_years,
        )

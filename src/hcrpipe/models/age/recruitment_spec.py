"""The `stock.recruitment` section: a curve that is given, or fitted to an assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio, total
from hcrpipe.core.draws import Bounds, Draw
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError
from hcrpipe.equations.stock_recruit import StockRecruitCurve
from hcrpipe.models.age import deviations, fitting, given_curves
from hcrpipe.models.age.covariate import Effect
from hcrpipe.models.age.pairs import OwnPairs, Pairs, SpawnersAndRecruits, all_pairs
from hcrpipe.models.age.recruitment import Empirical, LastResidual, Lognormal, Recruitment
from hcrpipe.models.age.recruitment_settings import LEVELS, RecruitmentSettings
from hcrpipe.models.age.series_bootstrap import draw_series
from hcrpipe.stocks.stock import Stock


class RecruitmentSpec(RecruitmentSettings):
    """How spawners give recruits."""

    def fitted(
        self,
        noise: Noise,
        stock: Stock,
        drawn: Mapping[str, Array] | None = None,
        own: OwnPairs | None = None,
    ) -> fitting.Fit:
        """The fit of each replicate, or the one of all."""
        pairs = self._columns(stock, own)
        found = self._fit(self.kinds, noise, pairs, self._values(noise, drawn))
        if isinstance(own, SpawnersAndRecruits) and found.autocorrelation is None:
            rho = fitting.autocorrelation(found.curve, *self._net(pairs, found.coefficient))
            return found._replace(autocorrelation=rho)
        return found

    def best_fit(self, kind: str, stock: Stock) -> tuple[fitting.Fit, Pairs]:
        """One kind's fit to all the pairs; and those pairs, with any covariate's effect removed."""
        noise, pairs = Noise(0, np.zeros(1, np.int64), central=True), self._columns(stock, None)
        found = self._fit([kind], noise, pairs, self._values(noise, None))
        years, ssb, recruits = self._net(pairs, found.coefficient)
        return found, Pairs(years, ssb[:, 0], recruits[:, 0])

    def build(
        self,
        noise: Noise,
        ssb_per_recruit: Array,
        stock: Stock | None,
        drawn: Mapping[str, Array] | None = None,
        own: OwnPairs | None = None,
        first_cohort: int | None = None,
    ) -> Recruitment:
        """The recruitment of these replicates, given the unfished SSB per recruit.

        `drawn` holds a value for each column in place of some of the `drawable` settings. With
        `own`, each column fits or resamples the pairs of its own. Given the year of the
        `first_cohort` that is simulated, an autocorrelated series goes on from the source's.
        """
        values = self._values(noise, drawn)
        pairs = self._columns(stock, own) if stock and self.needs_source else None
        if self.curve in LEVELS:
            return self._level(values, pairs)
        curve: StockRecruitCurve
        if pairs and self.kinds:
            fit = self._fit(self.kinds, noise, pairs, values)
            curve, values["coefficient"] = fit.curve, fit.coefficient
            values.setdefault("sd", fit.sd)
            if fit.autocorrelation is not None:
                values["autocorrelation"] = fit.autocorrelation
        else:
            curve = given_curves.build(self.curve, values, ssb_per_recruit, self.flat_top)
        pairs = pairs and self._net(pairs, values["coefficient"])
        made = self._with_noise(curve, noise, values, pairs)
        if made.varies and made.autocorrelation.any() and not noise.includes("autocorrelation"):
            made = replace(made, autocorrelation=np.zeros(1))
        if stock and first_cohort and made.autocorrelation.any():
            known = pairs or self._last_pair(stock, own, values["coefficient"])
            made = replace(made, last=known and _last_residual(curve, known, first_cohort))
        if self.covariate:
            effect = Effect(self.covariate, values["coefficient"], self._baseline(stock))
            return replace(made, effect=effect)
        return made

    def _values(self, noise: Noise, drawn: Mapping[str, Array] | None) -> dict[str, Array]:
        """Each numeric setting, by column."""
        values = {"coefficient": np.zeros(1)}
        settings = {key: getattr(self, key) for key in self.drawable()}
        settings |= {"coefficient": self.covariate.coefficient} if self.covariate else {}
        for key, given in settings.items():
            if isinstance(given, Draw):
                capped = key == "steepness" and self.curve in given_curves.CAPPED
                draw = replace(given, bounds=Bounds(0.2, 1)) if capped else given
                values[key] = draw.sample(noise, f"recruitment.{key}")
        return values | dict(drawn or {})

    def _columns(self, stock: Stock, own: OwnPairs | None) -> Pairs:
        """The pairs as [year, column]."""
        if isinstance(own, SpawnersAndRecruits):
            return own.pairs(self.pairs(stock).years, stock, self.lag_of(stock.ages[0]))
        stocks, which = own or ([stock], np.zeros(1, np.int64))
        used, column = np.unique(which, return_inverse=True)
        each = []
        for index in used:
            try:
                each.append(self.pairs(stocks[index]))
            except ProblemError as problem:
                cause = f"in iteration {index + 1}, {problem}"
                raise InputError(cause, problem.hint, place=problem.at) from None
        ssb, recruits = np.array([x[1:] for x in each]).transpose(1, 2, 0).take(column, axis=2)
        return Pairs(each[0].years, ssb, recruits)

    def _last_pair(self, stock: Stock, own: OwnPairs | None, coefficient: Array) -> Pairs | None:
        """For a curve that is given: the source's last recruits, if their parents are known."""
        years, lag = np.array(stock.years[-1:]), self.lag_of(stock.ages[0])
        if isinstance(own, SpawnersAndRecruits):
            last = own.pairs(years, stock, lag)
        else:
            stocks, which = own or ([stock], np.zeros(1, np.int64))
            used, column = np.unique(which, return_inverse=True)
            each = [all_pairs(stocks[index], lag) for index in used]
            both = np.array([(x.ssb[-1], x.recruits[-1]) for x in each])[column].T[:, None]
            last = Pairs(years, *both)
        if np.isnan(last[1:]).any() or (self.covariate and years[0] not in self.covariate.years):
            return None
        return self._net(last, coefficient)

    def _gaps(self, years: Indices) -> Array:
        """The covariate less its baseline, as [year, 1]."""
        assert self.covariate
        return (self.covariate.of(years) - self._baseline_over(years))[:, None]

    def _net(self, pairs: Pairs, coefficient: Array) -> Pairs:
        """The recruits as they would have been with the covariate at its baseline."""
        if not self.covariate:
            return pairs
        effect = np.exp(coefficient * self._gaps(pairs.years))
        return pairs._replace(recruits=pairs.recruits / effect)

    def _is_bootstrapped(self, noise: Noise) -> bool:
        return bool(self.kinds) and self.fit != "best" and noise.draws("productivity")

    def _fit(
        self, kinds: Sequence[str], noise: Noise, pairs: Pairs, values: Mapping[str, Array]
    ) -> fitting.Fit:
        years, ssb, recruits = self._net(pairs, values["coefficient"])
        free = self.covariate is not None and self.covariate.coefficient == "estimated"
        gaps = self._gaps(years) if free else None
        fit = partial(fitting.fit, kinds, ssb, breakpoint=values.get("breakpoint"), covariate=gaps)
        if not self._is_bootstrapped(noise):
            found = fit(recruits)
        elif self.bootstraps_series:
            best = fit(recruits)
            effect = 1 if gaps is None else np.exp(best.coefficient * gaps)
            residuals = fitting.residuals(best.curve, ssb, recruits / effect)
            series = draw_series(noise, years, residuals, values.get("autocorrelation"))
            found = fit(recruits * np.exp(series.residuals - residuals))
            found = found._replace(sd=series.sd, autocorrelation=series.autocorrelation)
        else:
            found = fit(recruits, fitting.resamples(noise, len(ssb)))
        return found if free else found._replace(coefficient=values["coefficient"])

    def _level(self, values: Mapping[str, Array], pairs: Pairs | None) -> Recruitment:
        if "harmonic_mean" in values:
            mean, harmonic = values["recruits"], values["harmonic_mean"]
        else:
            past = pairs.recruits if pairs else np.array(self.values)[:, None]
            # Each column is summed alone, so that its last bits ignore its neighbours.
            mean = np.array([column.mean() for column in past.T.copy()])
            if self.mean == "geometric":
                mean = np.exp(total(np.log(past)) / len(past))
            if self.curve == "empirical":
                return Empirical(given_curves.level(mean, values), past / mean)
            harmonic = len(past) / total(1 / past)
        variance = np.maximum(mean / harmonic - 1, 0)
        return deviations.InverseGaussian(given_curves.level(mean, values), variance)

    def _with_noise(
        self,
        curve: StockRecruitCurve,
        noise: Noise,
        values: Mapping[str, Array],
        pairs: Pairs | None,
    ) -> Lognormal | deviations.Resampled:
        corrected = not self.needs_parents if self.bias_correction is None else self.bias_correction
        rho = values.get("autocorrelation")
        if rho is None:
            assert pairs
            rho = fitting.autocorrelation(curve, *pairs)
        if pairs and self.residuals != "lognormal":
            past = self._past_residuals(curve, noise, values, pairs)
            width = deviations.bandwidth(past) if self.residuals == "smoothed" else np.zeros(1)
            return deviations.Resampled(curve, past, width, corrected, rho)
        clip = self.clip or (3.0 if self.kinds else np.inf)
        return Lognormal(curve, values.get("sd", np.zeros(1)), rho, corrected, clip)

    def _past_residuals(
        self, curve: StockRecruitCurve, noise: Noise, values: Mapping[str, Array], pairs: Pairs
    ) -> Array:
        """Those that each replicate resamples, as [year, column]."""
        past = fitting.residuals(curve, pairs.ssb, pairs.recruits)
        if not np.isfinite(past).all():
            cause = "the curve gives no recruits at some of the source's SSBs"
            raise InputError(cause, "Check its units.", place=("recruitment", "residuals"))
        if not self._is_bootstrapped(noise):
            return past
        if not self.bootstraps_series:  # the residuals of the resample that was fitted
            return np.take_along_axis(past, fitting.picks(noise, len(past)), axis=0)
        # They give the shape. The replicate's own curve and SD give the level and the spread.
        gaps = past - total(past) / len(past)
        return gaps * ratio(values["sd"], np.sqrt(total(gaps**2) / len(gaps)))


def _last_residual(curve: StockRecruitCurve, pairs: Pairs, first_cohort: int) -> LastResidual:
    with np.errstate(invalid="ignore"):  # no recruits from no spawners tell nothing
        residual = fitting.residuals(curve, pairs.ssb[-1:], pairs.recruits[-1:])[0]
    return LastResidual(np.nan_to_num(residual), max(first_cohort - 1 - int(pairs.years[-1]), 0))

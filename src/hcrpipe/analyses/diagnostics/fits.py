"""Stock-recruit fits that the data do not settle."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.models.age import fitting
from hcrpipe.models.age.deviations import Resampled
from hcrpipe.models.age.pairs import Pairs
from hcrpipe.models.age.recruitment import Recruiting
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.stocks.stock import Stock

_AS_LIKELY = 1.92  # a log likelihood within this of the best is inside a 95% interval
_APART = 1.25  # breakpoints nearer than this factor are one for practical ends
_MANY = 0.25
_MEANS = {
    "hockey_stick": (
        "its breakpoint, {:.4g}, is the lowest SSB seen, so no fall in recruitment limits F",
        "its breakpoint, {:.4g}, is the highest SSB seen, so recruitment is not seen to level off",
    ),
    "ricker": (
        "b, {:.3g}, is the least allowed, as the data show no density dependence",
        "b, {:.3g}, is the most allowed",
    ),
    "beverton_holt": (
        "b, {:.3g}, is the least allowed, as the data show no density dependence",
        "b, {:.3g}, is the most allowed, so steepness is 1 and no fall in recruitment limits F",
    ),
}


def of_fit(spec: RecruitmentSpec, stock: Stock, replicates: fitting.Fit) -> Iterator[str]:
    """A fit on its bound, and a second optimum. `replicates` are the fits that are simulated."""
    if spec.bootstraps_series:
        yield from _of_upper_tail(spec, stock, replicates)
    for index, kind in enumerate(spec.kinds):
        if not (taken := replicates.kind == index).any():
            continue
        best, pairs = spec.best_fit(kind, stock)
        if kind != "hockey_stick" or spec.breakpoint is None:
            yield from _of_shape(kind, best, pairs, replicates.curve.shape(kind), taken)
        elif spec.breakpoint.median > pairs.ssb.max():
            yield (
                f"the breakpoint is held at {spec.breakpoint.median:.4g}, above the highest SSB "
                f"fitted, {pairs.ssb.max():.4g}, so the level of recruitment is extrapolated"
            )
        rho = fitting.autocorrelation(best.curve, *pairs)[0]
        if spec.autocorrelation == "estimated" and abs(rho) >= fitting.MOST_CORRELATED:
            yield f"the {kind} fit's autocorrelation is on its bound, {rho:g}"


def of_residuals(recruitment: Recruiting) -> Iterator[str]:
    """A given curve that runs wide of the recruits whose residuals are resampled around it."""
    if isinstance(recruitment, Resampled) and not recruitment.bias_correction:
        level = np.exp(recruitment.residuals.mean())
        if not 1 / _APART < level < _APART:
            yield (
                f"the source's recruits are typically {level:.3g} times the curve's. Resampled "
                "residuals carry that into the simulation, but reference points use the curve. "
                "Fit it, or set bias_correction: true"
            )


def _of_upper_tail(spec: RecruitmentSpec, stock: Stock, replicates: fitting.Fit) -> Iterator[str]:
    """Long good or poor spells hardly fix the level, so some replicates draw a huge one."""
    sd = spec.sd.median if spec.sd else replicates.sd
    typical_ssb = np.median(spec.pairs(stock).ssb, keepdims=True)
    recruits = replicates.curve.recruits(typical_ssb) * np.exp(sd**2 / 2)
    if (excess := recruits.mean() / np.median(recruits)) > _APART:
        yield (
            "the recruits run in such long spells that their level is hardly known: the mean over "
            f"replicates is {excess:.2g} times the median. A few rich replicates raise the mean "
            "catch, so compare rules by catch_median too"
        )


def _of_shape(
    kind: str, best: fitting.Fit, pairs: Pairs, shapes: Array, taken: AnyArray
) -> Iterator[str]:
    shape, bounds = best.curve.shape(kind)[0], fitting.shape_bounds(kind, pairs.ssb)
    likelihood = fitting.log_likelihood(best.sd, len(pairs.ssb))[0]
    on_bound = np.isclose(shape, bounds, rtol=1e-6, atol=0)
    for meaning in np.array(_MEANS[kind])[on_bound][:1]:
        yield (
            f"the {kind} fit is on its bound (log likelihood {likelihood:.2f}): "
            f"{meaning.format(shape)}. Fmsy and its range rest on that bound, not on the data"
        )
    share = (np.isclose(shapes[:, None], bounds, rtol=1e-6, atol=0).any(axis=1) & taken).mean()
    if not on_bound.any() and share > _MANY:
        yield f"the {kind} fit is on a bound in {share:.0%} of the replicates' resamples"
    if kind == "hockey_stick":
        yield from _other_breakpoints(pairs)


def _other_breakpoints(pairs: Pairs) -> Iterator[str]:
    found, likelihood = fitting.breakpoints(pairs.ssb, pairs.recruits)
    apart = abs(np.log(found / found[0])) > np.log(_APART)
    for other in np.flatnonzero(apart & (likelihood > likelihood[0] - _AS_LIKELY))[:1]:
        yield (
            f"the hockey_stick fit has a second optimum: a breakpoint of {found[other]:.4g} has "
            f"log likelihood {likelihood[other]:.2f}, against {likelihood[0]:.2f} at "
            f"{found[0]:.4g}. The data cannot tell them apart, and a local search such as "
            "EqSim's may find either"
        )

"""Stock-recruit fits that the data do not settle."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.models.age import fitting
from hcrpipe.models.age.recruitment_spec import Pairs, RecruitmentSpec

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


def of_fit(spec: RecruitmentSpec, pairs: Pairs, replicates: fitting.Fit) -> Iterator[str]:
    """A fit on its bound, and a second optimum. `replicates` are the fits that are simulated."""
    for index, kind in enumerate(spec.kinds):
        if not (taken := replicates.kind == index).any():
            continue
        curve, sd, _ = fitting.fit([kind], pairs.ssb, pairs.recruits)
        shape, bounds = curve.shape(kind)[0], fitting.shape_bounds(kind, pairs.ssb)
        likelihood = fitting.log_likelihood(sd, len(pairs.ssb))[0]
        on_bound = np.isclose(shape, bounds, rtol=1e-6, atol=0)
        for meaning in np.array(_MEANS[kind])[on_bound][:1]:
            yield (
                f"the {kind} fit is on its bound (log likelihood {likelihood:.2f}): "
                f"{meaning.format(shape)}. Fmsy and its range rest on that bound, not on the data"
            )
        shapes = replicates.curve.shape(kind)[:, None]
        share = (np.isclose(shapes, bounds, rtol=1e-6, atol=0).any(axis=1) & taken).mean()
        if not on_bound.any() and share > _MANY:
            yield f"the {kind} fit is on a bound in {share:.0%} of the replicates' resamples"
        if kind == "hockey_stick":
            yield from _other_breakpoints(pairs)
        rho = fitting.autocorrelation(curve, *pairs)[0]
        if spec.autocorrelation == "estimated" and abs(rho) >= fitting.MOST_CORRELATED:
            yield f"the {kind} fit's autocorrelation is on its bound, {rho:g}"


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

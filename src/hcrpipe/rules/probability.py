"""Rules that keep the chance of overfishing, P*, at a chosen level."""

from itertools import pairwise
from typing import Annotated, Any

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.draws import NON_NEGATIVE, Bounds
from hcrpipe.core.errors import suggest
from hcrpipe.core.schema import Positive, ProblemError, custom_field, keyword, unquoted
from hcrpipe.rules.advice import Catch
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.mortality import rising
from hcrpipe.rules.parameters import Amount, AtMost, Default, PositiveAmount

Points = tuple[tuple[float, float], ...]
P_STAR = Bounds(0, 0.5)
_POLICY_FORMS = "Write [[B/Bmsy, P*], ...], a name, or one P*. To sweep P*, use max_p_star."
POLICIES: dict[str, Points] = {
    "mid_atlantic": ((0.1, 0.0), (1.0, 0.45), (1.5, 0.49)),
    "mid_atlantic_old": ((0.1, 0.0), (1.0, 0.40)),
    "mid_atlantic_old_atypical": ((0.1, 0.0), (1.0, 0.35)),
}


def _policy(raw: Any) -> Points:
    if isinstance(raw := unquoted(raw), str):
        if keyword(raw) not in POLICIES:
            raise ProblemError(f"unknown policy '{raw}'", suggest(raw, POLICIES))
        return POLICIES[keyword(raw)]
    if not isinstance(raw, list):
        return ((0.0, P_STAR.check(raw)),)
    if not raw or not all(isinstance(point, list) and len(point) == 2 for point in raw):
        raise ProblemError("not a policy", _POLICY_FORMS)
    points = tuple((NON_NEGATIVE.check(x, i), P_STAR.check(p, i)) for i, (x, p) in enumerate(raw))
    if any(left[0] >= right[0] for left, right in pairwise(points)):
        raise ProblemError("the points are out of order", "List them by rising B/Bmsy.")
    return points


def p_star(
    stock: Assessment,
    cv: PositiveAmount,
    max_p_star: Annotated[Array, P_STAR, Default(0.5)],
    policy: Annotated[Points, custom_field(_policy, list)] = POLICIES["mid_atlantic"],
    cv_by_year: tuple[Positive, ...] = (),
) -> Catch:
    """ABC is the P* quantile of a lognormal OFL: OFL exp(z(P*) sqrt(ln(1 + CV^2))).

    P* runs in straight lines through the policy's points (SSB / SSBmsy, P*), and is flat beyond.
    It is at most `max_p_star`. `cv_by_year` replaces `cv` in a multi-year advice's first years.
    """
    status, chances = zip(*policy, strict=True)
    p = np.minimum(np.interp(stock.ssb / stock.reference("ssb_msy"), status, chances), max_p_star)
    stock.note("p_star", p)
    spread = cv_by_year[stock.period_year] if stock.period_year < len(cv_by_year) else cv
    return Catch(stock.ofl * buffer(stock, p, log_sd(spread)))


def pacific_buffer(
    stock: Assessment,
    p_star: Annotated[Array, P_STAR, Default(0.45)],
    sigma: Annotated[PositiveAmount, Default(0.5)],
    natural_mortality: Annotated[Amount, Default(0)],
    lower: Annotated[Amount, Default(0), AtMost("upper")],
    upper: Annotated[Amount, Default(0)],
) -> Catch:
    """ABC = OFL exp(z(P*) s), where s grows with the assessment's age t, and a taper at low SSB.

    s = sigma (1 + r (t - 1)), at most 2, with r = 0.075, or 0.52 M where M is above 0.15. Below
    `upper`, ACL = ABC (upper / SSB) (SSB - lower) / (upper - lower), as in the 40-10 rule.
    """
    rate = np.where(natural_mortality > 0.15, 0.52 * natural_mortality, 0.075)
    sd = np.minimum(sigma * (1 + rate * max(stock.years_ahead - 1, 0)), 2)
    stock.note("sigma", sd)
    abc = stock.ofl * buffer(stock, p_star, sd)
    stock.note("abc", abc)
    if not upper.any():
        return Catch(abc)
    taper = np.where(
        stock.ssb < upper, ratio(upper, stock.ssb) * rising(stock.ssb, lower, upper), 1
    )
    stock.note("taper", taper)
    return Catch(abc * taper)


def buffer(stock: Assessment, p: Array, sd: Array) -> Array:
    """ABC over OFL."""
    from scipy.special import ndtri  # slow to import

    share: Array = np.exp(ndtri(p) * sd)
    stock.note("buffer", share)
    return share


def log_sd(cv: Array | float) -> Array:
    """The standard deviation of the log of a lognormal with this CV."""
    return np.sqrt(np.log1p(np.square(cv)))

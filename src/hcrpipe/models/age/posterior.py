"""Each replicate's draw of an MCMC: its M, its curve, and a starting stock that matches them."""

import itertools
import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.draws import Draw
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.posterior_start import Rebuilt
from hcrpipe.models.age.recruitment_settings import LEVELS
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.source import Source
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.stocks.readers.stock_synthesis.mcmc import Chain
from hcrpipe.stocks.stock import Stock

_M = "natural_mortality"
_PER_RECRUIT = ("unfished_recruits", "recruits", "floor", "a")
_AMOUNTS = (*_PER_RECRUIT, "unfished_ssb", "b", "breakpoint")
_OF_ANY_CURVE = ("unfished_recruits", "unfished_ssb", "sd", "autocorrelation")
_ROUNDED = 0.01  # a study's value that is this near the source's is the source's
_STRAINED = 0.1


def spread_over(draws: int, noise: Noise) -> Indices:
    """Each replicate's draw. Any run of replicates is spread evenly along the chain.

    Neighbouring draws are alike, so replicates step through the chain by about its golden section,
    from a place that the seed picks. No draw comes twice before every draw has come once.
    """
    near = itertools.count(round(draws * (math.sqrt(5) - 1) / 2))
    steps = [x for x in itertools.islice(near, 30) if math.gcd(x, draws) == 1]
    step = min(steps, key=lambda x: _largest_quotient(draws, x))
    return (np.random.default_rng(noise.seed).integers(draws) + noise.replicates * step) % draws


def _largest_quotient(draws: int, step: int) -> int:
    """In Euclid's algorithm. The smaller it is, the more evenly the step's multiples are spread."""
    return max(draws // step, _largest_quotient(step, draws % step)) if step else 0


class Posterior:
    """An MCMC as one study uses it. A value that the study changes holds in every replicate."""

    not_in_fingerprint = ("_rebuilt",)

    def __init__(self, source: Source, chain: Chain, rebuilt: Rebuilt) -> None:
        self._source, self.chain, self._rebuilt = source, chain, rebuilt
        self._curve: dict[str, Array] = {}
        self._held: list[str] = []

    def follow(self, recruitment: RecruitmentSpec) -> None:
        """Draw those of the study's recruitment settings that are the source's own."""
        chain, known = self.chain, self._source.stock.productivity
        own = known.recruitment | {"unfished_ssb": known.reference_points.get("ssb_unfished")}
        own = {"steepness": chain.fitted_curve.get("steepness")} | own
        own.setdefault("unfished_recruits", known.reference_points.get("recruits_unfished"))
        if recruitment.kinds or (recruitment.curve in LEVELS and recruitment.needs_source):
            return  # these rest on each draw's own recruits
        keys = [x for x in recruitment.drawable() if x in chain.curve]
        if recruitment.curve != own.get("curve") or not own.keys() >= {*keys}:
            keys = [key for key in keys if key in _OF_ANY_CURVE]
            self._held.append(
                "stock.recruitment has another curve than the source's, or another form of it, "
                "so its shape does not follow the MCMC. Write the source's, as hcrpipe init does, "
                "or fit a curve to each draw with fit: best"
            )
        for key in keys:
            drawn, fitted, value = chain.curve[key], chain.fitted_curve[key], own.get(key)
            if value is None or (drawn == fitted).all():
                continue
            if _is_near(getattr(recruitment, key), value):
                drawn = drawn * value / fitted if key in _AMOUNTS else drawn  # in the study's units
                self._curve[key] = drawn * self._rebuilt.settling if key in _PER_RECRUIT else drawn
            else:
                self._held.append(
                    f"stock.recruitment.{key} is not the source's, so it takes the place of the "
                    f"MCMC's draws of it. To follow those, write {key}: {value:.6g}"
                )

    def doubts(self, given: Collection[str]) -> list[str]:
        """What of the MCMC the replicates lack. `given` are the study's own values at age."""
        rebuilt, found = self._rebuilt, [*self.chain.doubts, *self._held]
        found += [
            f"stock.{name} takes the place of the MCMC's draws of it, so a replicate's depletion "
            "is not its draw's. Remove it to follow them"
            for name in self._factors
            if name in given
        ]
        if _M in self._factors:
            m, sexes = self._source.stock.values[_M], self.chain.natural_mortality
            if not self._source.separate and not np.allclose(sexes, sexes[0]):
                found.append("the sexes are merged, so M follows the mean of their draws")
            if not any(np.allclose(x, x[0], 0.01) for x in (m, self._source.parts[0].values[_M])):
                found.append("M varies by year, and a draw moves every year's by the same factor")
        strains = rebuilt.correction, np.log(rebuilt.fecundity_factor)
        if (gap := max(abs(float(np.median(x))) for x in strains)) > _STRAINED:
            found.append(
                f"the MCMC's SSB is {math.expm1(gap):.0%} from what its recruits and M give with "
                "the report's biology and catches. Check that both are of the same model"
            )
        return found

    def drawn(self, noise: Noise) -> Drawn:
        """The draws of these replicates."""
        rebuilt, source = self._rebuilt, self._source
        picks = spread_over(len(self.chain), noise)
        used, columns = np.unique(picks, return_inverse=True)
        return Drawn(
            past={k: source.past[k][:, None] * x[:, used, None] for k, x in self._factors.items()},
            picks=columns,
            numbers=rebuilt.numbers.take(picks, 1),
            last_f=rebuilt.last_f[picks],
            earlier=self.chain.ssb[source.stock.years[-1]][picks],
            recruitment={key: x[picks] for key, x in self._curve.items()},
            stocks=self._stocks(used),
        )

    @cached_property
    def _factors(self) -> dict[str, Array]:
        """The values at age that differ between draws, over the source's, as [row, draw]."""
        rebuilt = self._rebuilt
        both = {_M: rebuilt.m_factor, "spawning_weight": rebuilt.fecundity_factor[None]}
        return {name: x for name, x in both.items() if (x != 1).any()}

    def _stocks(self, draws: Indices) -> list[Stock]:
        """With only each draw's recruits and SSB, for its own fit and last residual."""
        stock, ones = self._source.stock, np.ones(len(self.chain))
        recruits = np.array([self._rebuilt.recruits_factor(x)[draws] for x in stock.years])
        recruits *= stock.values["numbers"][:, :1]
        ssb = np.array([stock.ssb[x] * self.chain.ssb.get(x, ones)[draws] for x in stock.years])
        return [
            replace(
                stock, values={"numbers": r[:, None]}, ssb=dict(zip(stock.years, s, strict=True))
            )
            for r, s in zip(recruits.T, ssb.T.tolist(), strict=True)
        ]


def _is_near(given: object, value: float) -> bool:
    if not isinstance(given, Draw) or given.kind != "fixed":
        return False
    return math.isclose(given.median, value, rel_tol=_ROUNDED)

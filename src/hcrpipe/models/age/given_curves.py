"""The ways in which a study may give a stock-recruit curve, and the curve that each makes."""

from collections.abc import Mapping, Set

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.equations import stock_recruit
from hcrpipe.equations.stock_recruit import Curve, StockRecruitCurve, from_steepness

PARAMETERS = (
    *("steepness", "unfished_ssb", "unfished_recruits", "a", "b", "recruits", "breakpoint"),
    *("floor", "shape", "z_fraction", "settled_share", "harmonic_mean"),
)
CAPPED = {"beverton_holt": "Beverton-Holt", "shepherd": "Shepherd"}
"""The curves whose steepness is at most 1."""

Keys = tuple[str, ...]


def _scaled(*keys: str) -> list[Keys]:
    return [(*keys, "unfished_ssb"), (*keys, "unfished_recruits")]


_FORMS: dict[str, list[Keys]] = {
    "beverton_holt": [*_scaled("steepness"), ("a", "b")],
    "ricker": [*_scaled("steepness"), ("a", "b")],
    "hockey_stick": [("recruits", "breakpoint"), ("a", "b")],
    "shepherd": _scaled("steepness", "shape"),
    "ricker_power": _scaled("steepness", "shape"),
    "survival": _scaled("z_fraction", "shape"),
    "constant": [("recruits",)],
}
_OPTIONAL = {
    "beverton_holt": ("flat_top",),
    "hockey_stick": ("floor",),
    "survival": ("settled_share",),
}


def form(kind: str, given: Set[str]) -> tuple[Keys, Keys, str]:
    """The keys of the form nearest to those given, those that may be added, and all in words."""
    needs = max(_FORMS[kind], key=lambda keys: len(given & set(keys)))
    words = "; or ".join(" and ".join(keys) for keys in _FORMS[kind])
    return needs, _OPTIONAL.get(kind, ()), f"A {kind} curve takes {words}."


def level(recruits: Array, values: Mapping[str, Array]) -> Curve:
    """So many recruits: from any SSB, or from one above the breakpoint if there is one."""
    if "breakpoint" not in values:
        return Curve.flat(recruits)
    return Curve.of("hockey_stick", recruits / values["breakpoint"], values["breakpoint"])


def build(
    kind: str, values: Mapping[str, Array], ssb_per_recruit: Array, flat_top: bool
) -> StockRecruitCurve:
    """The curve with these parameters, for a stock of this unfished SSB per recruit."""
    if "floor" in values:
        corner = values["b" if "b" in values else "breakpoint"]
        top = values["a"] * corner if "a" in values else values["recruits"]
        return stock_recruit.FlooredHockeyStick(top, corner, np.minimum(values["floor"], top))
    if "recruits" in values:
        return level(values["recruits"], values)
    if "a" in values:
        curve = Curve.of(kind, values["a"], values["b"])
    else:
        s0 = values.get("unfished_ssb")
        s0 = values["unfished_recruits"] * ssb_per_recruit if s0 is None else s0
        if "shape" in values:
            return _shaped(kind, values, s0 / ssb_per_recruit, s0)
        curve = from_steepness(kind, values["steepness"], s0, ssb_per_recruit)
    if flat_top:
        unfished_ssb = curve.equilibrium_recruits(ssb_per_recruit) * ssb_per_recruit
        return stock_recruit.FlatTop(curve, unfished_ssb)
    return curve


def _shaped(kind: str, values: Mapping[str, Array], r0: Array, s0: Array) -> StockRecruitCurve:
    if kind == "survival":
        share = values.get("settled_share", np.ones(1))
        return stock_recruit.Survival(r0, s0, values["shape"], values["z_fraction"], share)
    make = stock_recruit.Shepherd if kind == "shepherd" else stock_recruit.RickerPower
    return make(r0, s0, values["shape"], values["steepness"])

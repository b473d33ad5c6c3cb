"""The stock-recruit curve of a Stock Synthesis model, in the keys of `stock.recruitment`.

The options and the order of their parameters are those of its SS_recruit.tpl: ln R0, the curve's
own, sigmaR, the regime (in 3.24, two others) and the autocorrelation. Its likelihood takes sigmaR
as the SD of the deviations themselves, not of their innovations.
"""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.equations.stock_recruit import Curve
from hcrpipe.stocks.readers.stock_synthesis.report import AS_WRITTEN, Report

_RICKER, _BEVERTON_HOLT, _CONSTANT, _HOCKEY_STICK, _FLAT_TOP, _SURVIVAL = range(2, 8)
_A_AND_B = 10
_UNADJUSTED = re.compile(r"(-?0|-3)(\.0*)?")  # of max_bias_adj; -1 and -2 adjust in full
_SHAPED = {8: "shepherd", 9: "ricker_power"}
_ANY, _POSITIVE, _STEEPNESS, _SHAPE = (-math.inf, 700), (0, 700), (0.2, 1), (0, 20)
# Each option's own parameters must be above the first of these numbers, and at most the second.
_OWN_PARAMETERS: dict[int, list[tuple[float, float]]] = {
    _RICKER: [_POSITIVE],
    _BEVERTON_HOLT: [_STEEPNESS],
    _CONSTANT: [_ANY],
    _HOCKEY_STICK: [_POSITIVE, (-math.inf, 1)],
    _FLAT_TOP: [_STEEPNESS],
    _SURVIVAL: [(0, 1), _SHAPE],
    8: [_STEEPNESS, _SHAPE],
    9: [(0.2, 700), _SHAPE],
    _A_AND_B: [_ANY, (-700, 700), (-700, 700)],
}


class Unfished(NamedTuple):
    """The point through which the curve passes."""

    ssb: float
    recruits: float


def read_curve(report: Report, ssb_per_recruit: float, settled: float) -> dict[str, Any]:
    """`settled` is our recruits, and `ssb_per_recruit` our unfished SSB, per recruit of the source.

    A steepness describes the curve only with the biology that it was meant for. Where ours is
    another, Beverton-Holt and Ricker are given by a and b, which hold with any.
    """
    option, own, noise = curve_parameters(report)
    unfished = anchor(report, option, own[0])
    same_biology = math.isclose(unfished.ssb / unfished.recruits, ssb_per_recruit, rel_tol=0.01)
    by_steepness = same_biology or option == _FLAT_TOP or (option != _RICKER and own[0] >= 1)
    curve = curve_settings(option, own, unfished, settled, by_steepness)
    return {k: float(f"{x:.6g}") if isinstance(x, float) else x for k, x in (curve | noise).items()}


def curve_settings(
    option: int, own: list[float], unfished: Unfished, settled: float, by_steepness: bool
) -> dict[str, Any]:
    """An option's curve, given its `own` parameters, in the keys of `stock.recruitment`."""
    ssb, recruits = unfished.ssb, unfished.recruits * settled
    curve: dict[str, Any]
    if option == _CONSTANT:
        curve = {"curve": "constant", "recruits": recruits}
    elif option == _HOCKEY_STICK:
        curve = {"curve": "hockey_stick", "recruits": recruits, "breakpoint": own[0] * ssb}
        curve |= {"floor": own[1] * recruits} if own[1] > 0 else {}
    elif option == _A_AND_B:
        curve = {"curve": "beverton_holt", "a": math.exp(own[1]) * settled, "b": math.exp(own[2])}
    elif option == _SURVIVAL:
        curve = {"curve": "survival", "z_fraction": own[0], "shape": own[1]}
        curve |= {"unfished_recruits": recruits}
        curve |= {"settled_share": settled} if abs(settled - 1) > 1e-4 else {}
    elif option in _SHAPED:
        curve = {"curve": _SHAPED[option], "steepness": own[0], "shape": own[1]}
        curve |= {"unfished_recruits": recruits}
    else:
        curve = {"curve": "ricker" if option == _RICKER else "beverton_holt"}
        if by_steepness:
            steepness = 0.2 * math.exp(0.8 * own[0]) if option == _RICKER else own[0]
            curve |= {"steepness": steepness, "unfished_recruits": recruits}
            curve |= {"flat_top": True} if option == _FLAT_TOP else {}
        else:
            curve |= _a_and_b(option, own[0], Unfished(ssb, recruits))
    return curve


def parameter_ranges(option: int) -> list[tuple[float, float]]:
    """Of the curve's own parameters, sigmaR and the autocorrelation: above one, up to the other."""
    return [*_OWN_PARAMETERS[option], (-1e-12, 5), (-1, 1 - 1e-12)]


def curve_parameters(report: Report) -> tuple[int, list[float], dict[str, Any]]:
    """The option, the curve's own parameters, and the noise."""
    text = report.section("SPAWN_RECRUIT")
    found = re.search(r"Function: +(\d{1,2})\b|^(\d{1,2}) +# SR_Function", text, re.MULTILINE)
    option, parameters = int(found[1] or found[2]) if found else 0, report.parameters("SR_")
    count, named = len(_OWN_PARAMETERS.get(option, ())), {k.lower(): x for k, x in parameters[::-1]}
    own = [value for _, value in parameters[1 : 1 + count]]
    # Where they change with time, later versions give the means over the benchmark years.
    if means := re.search(r"using_benchmark_SR_parameters:((?: +-?[\d.e+-]+)+)", report.text):
        own = [float(x) for x in means[1].split()[1 : 1 + count]]
    sd, autocorrelation = named.get("sr_sigmar", math.nan), named.get("sr_autocorr", 0.0)
    if not count or len(own) < count:
        raise InputError("SPAWN_RECRUIT has no curve that is known", AS_WRITTEN, file=report.path)
    ranges = parameter_ranges(option)
    for value, (low, high) in zip((*own, sd, autocorrelation), ranges, strict=True):
        if not low < value <= high:
            cause = f"PARAMETERS has {value:g} for one of the curve's, which is out of range"
            raise InputError(cause, AS_WRITTEN, file=report.path)
    most = re.search(r"^max_bias_adj: (\S+)|(\S+) breakpoints_for_bias", text, re.MULTILINE)
    is_mean = option != _CONSTANT and not (most and _UNADJUSTED.fullmatch(most[1] or most[2]))
    noise: dict[str, Any] = {"sd": sd, "autocorrelation": autocorrelation}
    return option, own, noise | {"bias_correction": is_mean}


def anchor(report: Report, option: int, parameter: float) -> Unfished:
    """The benchmarks' unfished stock, or the virgin one if the source's MSY is on its curve.

    Which of them is used depends on the version and on a setting, where biology changes with time.
    """
    names = ("SSB_unfished", "Recr_unfished"), ("S[SP]B_Virgin", "Recr_Virgin")
    pairs = [(report.quantity(ssb), report.quantity(recruits)) for ssb, recruits in names]
    points = [Unfished(ssb, recruits) for ssb, recruits in pairs if ssb and recruits]
    if not points:
        raise InputError("DERIVED_QUANTITIES has no unfished SSB", AS_WRITTEN, file=report.path)
    ssb, spr = report.quantity("SSB_MSY"), report.quantity("SPR_MSY")
    if not (
        ssb
        and spr
        and (option == _RICKER or (option in (_BEVERTON_HOLT, _FLAT_TOP) and parameter < 1))
    ):
        return points[0]
    recruits = ssb / (spr * points[0].ssb / points[0].recruits)

    def miss(point: Unfished) -> float:
        a, b = map(np.array, _a_and_b(option, parameter, point).values())
        curve = Curve.of("ricker" if option == _RICKER else "beverton_holt", a, b)
        return abs(float(curve.recruits(np.array(ssb))) - recruits)

    return points[-1] if miss(points[-1]) < miss(points[0]) - 1e-3 * recruits else points[0]


def _a_and_b(option: int, parameter: float, unfished: Unfished) -> dict[str, float]:
    ssb, recruits = unfished
    if option == _RICKER:
        return {"a": recruits / ssb * math.exp(parameter), "b": parameter / ssb}
    scale = ssb * max(1 - parameter, 1e-9)
    return {"a": 4 * parameter * recruits / scale, "b": (5 * parameter - 1) / scale}

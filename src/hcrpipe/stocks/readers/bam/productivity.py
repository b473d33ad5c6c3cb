"""BAM's stock-recruit curve and benchmarks.

As in its source code, with phi the unfished SSB per recruit and h its `steep`, median recruits are

    Beverton-Holt  0.8 R0 h S / (0.2 R0 phi (1 - h) + (h - 0.2) S)
    Ricker         S / phi exp(h (1 - S / (R0 phi)))
    Mean           R0

Its MSY benchmarks use that times `biascorr`, the mean. Its SSB0 = R0 phi does not.
"""

import math
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.baranov import catch_numbers
from hcrpipe.equations.spawning import ssb_per_recruit
from hcrpipe.equations.stock_recruit import from_steepness
from hcrpipe.equations.survival import survivorship
from hcrpipe.stocks.readers.bam.catch import blended
from hcrpipe.stocks.readers.bam.file import BamFile, nearest_power
from hcrpipe.stocks.readers.bam.spawning import Spawning, spawning_values
from hcrpipe.stocks.readers.r.rdat import numbers
from hcrpipe.stocks.reading import Reading

_SAME, _CLOSE = 1e-5, 0.02
_CURVES = ("BH", "Ricker", "Mean", "Null")


def add_productivity(file: BamFile, spawning: Spawning, reading: Reading) -> None:
    """Whatever of it the file holds."""
    known = reading.productivity
    known.recruitment = _recruitment(file, reading)
    phi, points = _parameter(file, "Phi0"), known.reference_points
    if known.recruitment and (unfished := _unfished_ssb(known.recruitment, phi)) > 0:
        points["ssb_unfished"] = unfished
        if abs(unfished / (stated := _parameter(file, "SSB0")) - 1) > _SAME * 10:
            reading.notes.append(
                f"BAM's SSB0 of {stated:.6g} has no bias correction. With it, as in BAM's MSY "
                f"benchmarks, unfished SSB is {unfished:.6g}."
            )
    if at_age := _at_age(file, spawning, reading):
        known.benchmarks = [at_age]
        _add_points(file, at_age, reading)


def _parameter(file: BamFile, name: str) -> float:
    """Under its own name or after the curve's, as BH.R0. NaN unless it is above zero."""
    value = file.number(f"parms${name}", *(f"parms${curve}.{name}" for curve in _CURVES))
    return value if value > 0 else math.nan


def _recruitment(file: BamFile, reading: Reading) -> dict[str, Any]:
    r0, phi, h, correction = (_parameter(file, x) for x in ("R0", "Phi0", "steep", "biascorr"))
    correction = correction if correction > 0 else 1.0
    model = file.text("info$rec.model").lower()
    curve: dict[str, Any]
    # Some models keep the label of a curve that their code has replaced by the mean.
    flat = abs(_parameter(file, "Rmsy") / (r0 * correction) - 1) < _SAME
    if r0 > 0 and (flat or (h == 1 and "ricker" not in model) or model in ("mean", "null")):
        curve = {"curve": "constant", "recruits": r0 * correction}
        reading.notes.append("BAM's recruitment is a mean that does not fall with SSB.")
    elif r0 * phi > 0 and "ricker" in model and h < 50:
        curve = {"curve": "ricker", "a": correction * math.exp(h) / phi, "b": h / (r0 * phi)}
    elif r0 * phi > 0 and model.startswith(("bh", "bev")) and 0.2 < h < 1:
        median = from_steepness("beverton_holt", *np.array([h, r0 * phi, phi]))
        a, b = float(median.slope), float(median.saturation)
        curve = {"curve": "beverton_holt", "a": correction * a, "b": b}
    else:
        reading.notes.append("The file has no stock-recruit curve that can be used.")
        return {}
    sd = file.number("parms$R.sigma.par", "parms$R.sigma.logdevs")
    if not 0 <= sd <= 5:
        deviations = file.series("logR.dev")
        estimated = deviations[(abs(deviations) > 0) & (abs(deviations) < 15)]
        sd = float(estimated.std(ddof=1)) if estimated.size > 2 else math.nan
    if 0 < abs(correlation := file.number("parms$R.autocorr")) < 1:
        curve["autocorrelation"] = correlation
        if sd == file.number("parms$R.sigma.par"):  # which is the SD of each year's new part
            sd /= math.sqrt(1 - correlation**2)
    if sd <= 5:
        curve["sd"] = sd
    curve["bias_correction"] = correction != 1
    if "a" in curve and (lag := _lag(file, curve)) != file.ages[0]:
        curve["lag"] = lag
    return curve


def _lag(file: BamFile, curve: dict[str, Any]) -> int:
    """The one at which the curve gives BAM's deviations. Menhaden's `rec.lag` is 1, wrongly."""
    ssb, deviations = file.series("SSB"), file.series("logR.dev")
    with np.errstate(all="ignore"):
        crowding = curve["b"] * ssb
        expected = np.log(ssb) - (crowding if curve["curve"] == "ricker" else np.log1p(crowding))
        found = np.log(file.numbers[:, 0]) - deviations
        gaps = {lag: found[lag:] - expected[: len(ssb) - lag] for lag in (0, 1)}
    for lag, gap in gaps.items():
        usable = gap[np.isfinite(gap) & (deviations[lag:] != 0)][1:]
        if usable.size > 4 and np.ptp(usable) < _SAME:
            return lag
    return file.ages[0]


def _unfished_ssb(curve: dict[str, Any], phi: float) -> float:
    if curve["curve"] == "constant":
        return float(curve["recruits"] * phi)
    slope = curve["a"] * phi
    return float((math.log(slope) if curve["curve"] == "ricker" else slope - 1) / curve["b"])


def _at_age(file: BamFile, spawning: Spawning, reading: Reading) -> dict[str, Array]:
    """The biology of a.series, and the selectivity of the recent mix of fleets."""
    count, weight = len(file.ages), file.weight[-1]
    landing, discarding = (file.vector(count, f"sel.age$sel.v.wgted.{x}") for x in "LD")
    if landing is None or not landing.any():
        return {}
    total = landing if discarding is None else landing + discarding
    output, m = spawning.output[-1], file.by_age("M")
    column = file.by_age("reprod", "reprod.endyr")
    if column is not None and spawning.name.startswith(("SSB", "reprod")):  # a table by year
        output = column * nearest_power(output, column)
    if (after := file.matrix("B.age")) is not None and len(file.next_numbers):
        # Where weights change by year, that row holds the mean that the benchmarks use.
        mean = ratio(after[-1], file.next_numbers[0])
        weight = mean if len(after) > len(file.years) and (mean > 0).all() else weight

    def weight_of(letter: str) -> Array:
        for name in file.names("a.series"):
            if f"wgted.{letter}" in name and (column := file.by_age(name)) is not None:
                return np.where(column > 0, file.in_our_unit(column, name, weight), weight)
        last = reading.grids.get("landings_weight")
        return np.asarray(last.values[-1] if last and letter == "L" else weight)

    return {
        "fishing_mortality": total,
        "natural_mortality": file.m[-1] if m is None else m,
        "weight": weight,
        **spawning_values(file, output, spawning.timing),
        **blended(ratio(landing, total, 1.0), weight_of("L"), weight_of("D")),
    }


def _add_points(file: BamFile, at_age: dict[str, Array], reading: Reading) -> None:
    points, causes = reading.productivity.reference_points, reading.productivity.causes
    selectivity = at_age["fishing_mortality"]
    for percent in (30, 35, 40):
        f = file.number(f"spr.brps$F{percent}", f"parms$F{percent}")
        if _ends_search(file, f, "pr.series$F.spr", "eq.series$F.eq"):
            reading.notes.append(
                f"BAM's SPR is still above {percent}% at the highest F that it tried, {f:g}, so "
                f"its F{percent} is left out."
            )
        elif f > 0:
            points[f"f_spr{percent}"] = f * float(selectivity.max())
    f, ssb, recruits = (_parameter(file, x) for x in ("Fmsy", "SSBmsy", "Rmsy"))
    name = next((x for x in file.names("parms") if _is_msy(x)), "")
    if not f * ssb * recruits * (msy := file.number(f"parms${name}")) > 0:
        return
    if _ends_search(file, f, "eq.series$F.eq"):
        reading.notes.append(
            f"BAM's yield still rises at the highest F that it tried, {f:g}, so its MSY "
            "benchmarks are left out."
        )
        return
    at_age["fishing_mortality"] = f * selectivity
    our_ssb, our_msy = (recruits * x for x in _per_recruit(at_age))
    msy = float(file.in_our_unit(np.array([msy]), name, np.array([our_msy]))[0])
    points |= {"ssb_msy": ssb, "msy": msy}
    for what, ours, own in (("SSBmsy", our_ssb, ssb), ("MSY", our_msy, msy)):
        if abs(ours / own - 1) > _CLOSE:
            causes.append(
                f"At BAM's own Fmsy and recruits, the tables in its file differ from its {what} "
                f"by {ours / own - 1:+.0%}. The model computes it from something that it omits."
            )


def _ends_search(file: BamFile, f: float, *grids: str) -> bool:
    """Whether an F is the last on its grid, which is the first of these that the file has."""
    tried = next((x for place in grids if (x := numbers(file.find(place))).size), None)
    return tried is not None and bool(f >= tried[-1] * (1 - _SAME))


def _is_msy(name: str) -> bool:
    return name == "msy" or (name.startswith("msy.") and "num" not in name)


def _per_recruit(at_age: dict[str, Array]) -> tuple[float, float]:
    """SSB and landings at equilibrium, with a plus group."""
    f, m = at_age["fishing_mortality"], at_age["natural_mortality"].clip(1e-9)
    landed = catch_numbers(survivorship(f + m, plus_group=True), f, m) * at_age["landed_fraction"]
    ssb = ssb_per_recruit(at_age | {"natural_mortality": m}, plus_group=True)
    return float(ssb), float(landed @ at_age["landings_weight"])

"""ASAP's stock-recruit curve and reference points.

As in its source code, median recruits are SR.alpha S / (SR.beta + S), with no bias correction.
Its reference points use the last year's biology and F at age.
"""

from typing import Any

from hcrpipe.core.arrays import Array
from hcrpipe.stocks.readers.asap.file import AsapFile
from hcrpipe.stocks.readers.asap.settings import has_bycatch
from hcrpipe.stocks.readers.r.rdat import Rdat, numbers
from hcrpipe.stocks.reading import Reading

_FLAT = 0.99  # a steepness that assessors set in order to have no curve
_HIGHEST_F = 5.0  # of the landings at their peak age, in its search for F at an SPR


def add_productivity(file: AsapFile, landing: Array, reading: Reading) -> None:
    """Whatever of it the file holds. `landing` is the last year's landed F by fleet and age."""
    known = reading.productivity
    last = {name: grid.values[-1] for name, grid in reading.grids.items() if name != "numbers"}
    known.recruitment = _recruitment(file, reading)
    if known.recruitment and (unfished := file.number("SR.parms$SR.S0")) > 0:
        known.reference_points["ssb_unfished"] = unfished
    if not (landing > 0).any():
        return
    known.benchmarks = [last]
    # Fref is in ASAP's reported measure of F, which is ours only if it is the plain mean.
    if has_bycatch(file) or file.number("options$Freport.wtopt") != 1:
        return
    assert reading.fbar_ages
    counted = last["fishing_mortality"][reading.fbar_ages[0] - 1 : reading.fbar_ages[1]]
    highest = _HIGHEST_F * counted.sum() / max(counted.size, 1) / landing.sum(axis=0).max()
    for percent in (30, 40):
        if (f := file.number(f"Fref$F{percent}")) > 0.999 * highest > 0:
            reading.notes.append(
                f"ASAP's SPR is still above {percent}% at the highest F that it tries, so its "
                f"F{percent} is left out."
            )
        elif f > 0:
            known.reference_points[f"f_spr{percent}"] = f


def _recruitment(file: Rdat, reading: Reading) -> dict[str, Any]:
    alpha, beta, h = (file.number(f"SR.parms$SR.{x}") for x in ("alpha", "beta", "steepness"))
    deviations = numbers(file.find("SR.resids$logR.dev"))
    if not (alpha > 0 and deviations.size > 2 and (abs(deviations) < 15).all()):
        return {}
    # The deviations sum to zero. Their spread is taken, as recruit.cv is a weight set by hand.
    noise = {"sd": min(float(deviations.std(ddof=1)), 5.0), "bias_correction": False}
    if h >= _FLAT:
        reading.notes.append(
            f"ASAP's steepness is {h:.3g}, so its recruitment is a mean that does not fall with "
            "SSB. A study that keeps it cannot show recruitment overfishing."
        )
        return {"curve": "constant", "recruits": alpha, **noise}
    if file.number("control.parms$singles$lambda.recruit.devs") == 0:
        reading.notes.append(
            "ASAP's stock-recruit curve had no weight in its fit (lambda.recruit.devs is 0), so "
            "is left out."
        )
        return {}
    if not beta > 0:
        return {}
    if file.number("control.parms$phases$phase.steepness") < 0:
        reading.notes.append(f"ASAP's steepness of {h:.3g} was set by hand, not estimated.")
    return {"curve": "beverton_holt", "a": alpha / beta, "b": 1 / beta, **noise}

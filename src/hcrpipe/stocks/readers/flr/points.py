"""The reference points that are kept with an FLStock."""

import math

from hcrpipe.stocks.readers.r.objects import RObject
from hcrpipe.stocks.reading import Reading
from hcrpipe.stocks.sheets import key

_HOLDERS = ("benchmark", "benchmarks", "refpts", "refpoints", "referencepoints")
_NAMES = {
    "blim": "blim",
    "bpa": "bpa",
    "btrigger": "btrigger",
    "msybtrigger": "btrigger",
    "fmsy": "f_msy",
    "flim": "f_lim",
    "fpa": "f_pa",
    "bmsy": "ssb_msy",
    "sbmsy": "ssb_msy",
    "ssbmsy": "ssb_msy",
    "msy": "msy",
    "b0": "ssb_unfished",
    "sb0": "ssb_unfished",
    "ssb0": "ssb_unfished",
}


def add_own(stock: RObject, reading: Reading) -> None:
    """From a slot or an attribute."""
    for name, holder in stock.attributes.items():
        if key(name) in _HOLDERS:
            _add(_points(holder), reading)


def add_from_beside(workspace: RObject, reading: Reading) -> None:
    """From the one FLPar of reference points that was saved with the stock."""
    pairs = zip(workspace.names, workspace.items, strict=True)
    held = [(name, p) for name, x in pairs if "FLPar" in x.classes and (p := _points(x))]
    if len(held) == 1 and not reading.productivity.reference_points:
        _add(held[0][1], reading)
        reading.notes.append(f"The source's reference points are those of the FLPar {held[0][0]}.")


def _points(holder: RObject) -> dict[str, float]:
    """Of a named vector, a list, a data frame of one row, or an FLPar of one iteration."""
    values = [x.number() if len(x.values) == 1 else math.nan for x in holder.items]
    values = values or holder.vector.tolist()
    names = holder.labels(0) or holder.names
    pairs = zip(names, values, strict=True) if len(names) == len(values) else ()
    return {
        _NAMES[key(x)]: value for x, value in pairs if key(x) in _NAMES and 0 < value < math.inf
    }


def _add(points: dict[str, float], reading: Reading) -> None:
    reading.productivity.reference_points |= points
    if points and not reading.productivity.causes:
        reading.productivity.causes.append(
            "An FLStock does not keep the recruitment, years or precautionary limits from which "
            "its reference points were set."
        )

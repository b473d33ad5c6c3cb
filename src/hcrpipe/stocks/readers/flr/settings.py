"""What an FLStock says of its dynamics besides its tables."""

from hcrpipe.stocks.readers.r.objects import RObject
from hcrpipe.stocks.source_settings import Setting

_MODELS = ("FLSR", "predictModel")


def _attached_curve(stock: RObject) -> str:
    names = [name for name, x in stock.attributes.items() if {*x.classes} & {*_MODELS}]
    return f"'{names[0]}' holds a stock-recruit model" if names else ""


SETTINGS: tuple[Setting[RObject], ...] = (
    Setting("m.spwn, harvest.spwn", "Followed: they are the shares of M and F before spawning."),
    Setting(
        "units(harvest)",
        "f is followed. hr is turned into F and no unit is taken as f, each with a warning. Any "
        "other is refused.",
    ),
    Setting(
        "plusgroup, minfbar, maxfbar",
        "Followed. A stock with no plus group, or with Fbar ages that it lacks, gets a warning.",
    ),
    Setting("unit, season, area, iter", "Merged, with a note. Sexes and iterations are also kept."),
    Setting(
        "FLSR, predictModel",
        "Its formula is R code, which is never run. Give the curve as stock.recruitment.",
        _attached_curve,
    ),
)

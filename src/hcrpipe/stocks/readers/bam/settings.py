"""BAM's settings, as far as its output states them."""

from hcrpipe.stocks.readers.bam.file import BamFile
from hcrpipe.stocks.source_settings import Setting

_CURVES = ("bh", "bev", "mean", "null")


def _unknown_curve(file: BamFile) -> str:
    model = file.text("info$rec.model")
    is_known = not model or model.lower().startswith(_CURVES) or "ricker" in model.lower()
    return "" if is_known else f"rec.model is '{model[:40]}'"


SETTINGS: tuple[Setting[BamFile], ...] = (
    Setting(
        "rec.model",
        "Only Beverton-Holt, Ricker and mean recruitment are read. Give stock.recruitment.",
        _unknown_curve,
    ),
    Setting(
        "R0, Phi0, steep, biascorr, R.sigma.par, R.autocorr",
        "Followed: they give the curve, its bias correction and its noise.",
    ),
    Setting(
        "rec.lag", "The lag is the one that gives BAM's deviations, as the label can be wrong."
    ),
    Setting("spawn.time, D.mort.*", "Followed: they give the spawning time and discard mortality."),
    Setting(
        "sel.v.wgted.*, F.eq, F.spr",
        "Followed in the benchmarks. An F at the end of its search grid is left out, with a note.",
    ),
    Setting("projection", "Not needed: it is BAM's own projection, which the study replaces."),
)

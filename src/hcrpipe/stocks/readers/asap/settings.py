"""ASAP 3's settings, under the names of its .rdat file."""

from hcrpipe.stocks.readers.asap.file import AsapFile
from hcrpipe.stocks.source_settings import Setting

_WEIGHTINGS = {2: "numbers", 3: "biomass"}


def _weighted_f(file: AsapFile) -> str:
    weighting = _WEIGHTINGS.get(option := file.whole("options$Freport.wtopt"))
    return f"Freport.wtopt is {option}, so its F is weighted by {weighting}" if weighting else ""


def _bycatch(file: AsapFile) -> str:
    return "directed.fleet marks a fleet as bycatch" if has_bycatch(file) else ""


def has_bycatch(file: AsapFile) -> bool:
    """Whether a fleet that is not directed lands fish in the last year."""
    landing = file.by_fleet("fleet.FAA", "FAA.directed")[:, -1]
    directed = file.vector(len(landing), "control.parms$directed.fleet")
    return directed is not None and bool(landing[directed != 1].any())


SETTINGS: tuple[Setting[AsapFile], ...] = (
    Setting(
        "isfecund, frac.yr.spawn, prop.release, Freport.agemin, Freport.agemax",
        "Followed: they give SSB, its time, the discards and the ages of Fbar.",
    ),
    Setting(
        "Freport.wtopt",
        "Here F is the plain mean over the same ages, so ASAP's reference points for F do not "
        "carry over.",
        _weighted_f,
    ),
    Setting(
        "directed.fleet",
        "ASAP holds the F of its bycatch fleets fixed. Here all fleets rise and fall together, so "
        "its reference points for F are left out.",
        _bycatch,
    ),
    Setting(
        "SR.steepness, phase.steepness, lambda.recruit.devs",
        "Followed: they decide whether there is a curve, with a note if it was not estimated.",
    ),
    Setting("recruit.cv", "Not used: it is a weight. The SD is that of the estimated deviations."),
    Setting(
        "Fref", "F30 and F40 are read. One at the end of ASAP's search is left out, with a note."
    ),
    Setting("do.projections", "Not needed: the study replaces ASAP's own projection."),
)

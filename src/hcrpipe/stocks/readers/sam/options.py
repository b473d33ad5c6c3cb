"""Every key of SAM's configuration, up to stockassessment 0.12.4, and what hcrpipe does with it.

A key is fitted, or is an option that hcrpipe's model lacks, or matters only with such an option.
"""

from typing import NamedTuple

import numpy as np

from hcrpipe.stocks.readers.sam.settings import Settings

FITTED = (
    *("minAge", "maxAge", "maxAgePlusGroup", "keyLogFsta", "corFlag", "keyVarF", "keyVarLogN"),
    *("obsCorStruct", "stockRecruitmentModelCode", "constRecBreaks", "noScaledYears"),
    *("keyScaledYears", "keyParScaledYA", "fbarRange", "keyBiomassTreat", "obsLikelihoodFlag"),
    *("seasonTimes", "isFishingSeason", "keyLogFpar", "keyQpow", "keyVarObs", "keyCorObs"),
    "fixVarToWeight",
)


class Option(NamedTuple):
    """An option that hcrpipe's model lacks."""

    asks_for: str
    off: str
    """What switches it off: "0", "1", "-1" or "no value". The last two admit any below 0."""
    in_a_study: str = ""
    """How a study departs from a saved fit that has it. Empty if the study loses nothing, or if
    the reader of fits follows the option itself.
    """


_NO_CURVE = "the fit gives no curve of recruitment"
LACKING = {
    "fracMixF": Option("heavy-tailed steps in F", "0"),
    "fracMixN": Option("heavy-tailed steps in N", "0", "the noise in log N is taken as normal"),
    "fracMixObs": Option("heavy-tailed observations", "0"),
    "stockWeightModel": Option("stock weights as a random process", "0"),
    "catchWeightModel": Option("catch weights as a random process", "0"),
    "matureModel": Option("maturity as a random process", "0"),
    "mortalityModel": Option("M as a random process", "0"),
    "mortalityModelMeanStructure": Option("an estimated M at age", "-1"),
    "keyScaleMModel": Option("a scaled M", "0", "M is read without that scaling (scaleMpars)"),
    "logNMeanAssumption": Option("a bias correction of N", "0"),
    "initState": Option("a density for the first year", "0"),
    "recruitmentAutocorrelation": Option("autocorrelated recruitment", "0", _NO_CURVE),
    "recVarScaleDegree": Option("a changing variance of recruitment", "0", _NO_CURVE),
    "fecundityScaling": Option("fecundity out of proportion to weight", "1", _NO_CURVE),
    "predVarObsLink": Option("a variance tied to the prediction", "-1"),
    "keyXtraSd": Option("extra SDs for some observations", "no value"),
    "keyVarLogP": Option("components of a survey", "no value"),
    "keyLogFmu": Option("a mean to which F returns", "-1"),
    "keyLogFrho": Option("a mean to which F returns", "-1"),
    "keyLogFseason": Option("F by season", "-1", "F acts evenly over the year"),
    **{f"keyLogFbound_{x}": Option("a bound on F", "-1") for x in ("kappa", "alpha", "tau")},
    **{f"keyLogFboundTAC_{x}": Option("F bounded by a quota", "-1") for x in ("kappa", "alpha")},
}
_IDLE = (
    *("hockeyStickCurve", "keyStockWeightMean", "keyStockWeightObsVar"),
    *("keyCatchWeightMean", "keyCatchWeightObsVar", "keyMatureMean", "keyMatureObsVar"),
    *("keyMortalityMean", "keyMortalityObsVar", "keyMortalityCovariate", "seasonFirstYear"),
    "seasonFixedEffect",
)
KNOWN = {key.lower(): key for key in (*FITTED, *LACKING, *_IDLE)}
"""SAM's spelling of each key, by the key in lower case."""


def switched_on(given: Settings, key: str) -> list[int]:
    """The places of the values that switch on this option of LACKING."""
    values, off = given.numbers(key), LACKING[key].off
    is_on = values >= 0
    if off in ("0", "1"):
        is_on = np.nan_to_num(values) != int(off)
    return [int(at) for at in np.flatnonzero(is_on)]


def is_in_use(given: Settings, key: str) -> bool:
    """Later versions of SAM add keys, which do nothing while they are empty or unused."""
    return bool({word.upper() for word in given.words(key)} - {"NA", "-1"})


def unfollowed(given: Settings) -> list[str]:
    """A warning for each setting of a saved fit that bears on its dynamics, and is not followed."""
    found = [
        f"SAM's {key} asks for {option.asks_for}, which is left out: {option.in_a_study}."
        for key, option in LACKING.items()
        if option.in_a_study and switched_on(given, key)
    ]
    if switched_on(given, "mortalityModelMeanStructure") and not switched_on(
        given, "mortalityModel"
    ):
        found.append(
            "SAM's mortalityModelMeanStructure asks for an estimated M at age, which is left out: "
            "M is read as it is in the fit's data."
        )
    if switched_on(given, "mortalityModel") and is_in_use(given, "keyMortalityCovariate"):
        found.append("SAM's keyMortalityCovariate is left out: M is read without its covariates.")
    if len(given.words("seasonTimes")) > 2:
        found.append(
            "SAM's fishing seasons (seasonTimes) are left out: F acts evenly over the year."
        )
    found += [
        f"SAM's setting {key} is not known to hcrpipe, and is left out. Check that it does not "
        "change the stock's dynamics."
        for name, (_, key) in given.headings.items()
        if name not in KNOWN and is_in_use(given, key)
    ]
    return found

"""The field's usual words, and what hcrpipe calls the same things."""

import re

# Each of ours with its other spellings, less their letter case and punctuation.
_SPELLINGS = {
    "ssb_msy": "bmsy sbmsy ssbmsy smsy btarget btarg ssbtarget",
    "biomass_msy": "tbmsy tsbmsy",
    "f_msy": "fmsy mfmt fofl fthreshold",
    "f_max": "fmax",
    "f_01": "f01",
    "ssb_unfished": "b0 sb0 ssb0 s0 bvirgin ssbvirgin bunfished unfishedssb k",
    "unfished_ssb": "b0 sb0 ssb0 s0 bvirgin ssbvirgin ssbunfished",
    "recruits_unfished": "r0",
    "ssb_overfished": "msst boverfished bthreshold ssbthreshold overfished",
    "blim": "ssblim lrp",
    "btrigger": "msybtrigger btrig ssbtrigger",
    "trigger": "btrigger msybtrigger btrig",
    "f": "ftarget ftarg ftgt fbar",
    "natural_mortality": "m natmort",
    "steepness": "h",
    "sd": "sigma sigmar cv stdev",
    "autocorrelation": "rho phi ar1",
    "replicates": "nsim nsims iterations iters niter simulations runs",
    "years": "nyears proyears",
    "last_quota": "tac lasttac lastadvice",
    "lowest_index": "iloss",
    "index_trigger": "itrigger trigger",
    "multiplier": "m",
    "catch": "yield tac quota",
    "ssb": "sb spawningbiomass",
}
_NOT_SETTINGS = {
    "discardmortality": "F and the catch count dead fish only. Give 'selectivity' for landings "
    "plus dead discards, and 'landed_fraction' as the landed share of those.",
    "bpa": "It has no default: give it under reference_points, as {bpa: 1.4 * blim}.",
}
_NOT_SETTINGS |= dict.fromkeys(
    ("discardsurvival", "releasemortality", "discards", "discardrate", "retention"),
    _NOT_SETTINGS["discardmortality"],
)


def letters(word: str) -> str:
    """A word without its letter case and punctuation."""
    return re.sub(r"[\W_]", "", word.lower())


def our_names(word: str) -> list[str]:
    """What a word of the field may stand for here, as ssb_msy for Bmsy and f_spr40 for F40%."""
    bare = letters(word)
    names = [name for name, others in _SPELLINGS.items() if bare in others.split()]
    if found := re.fullmatch(r"(f|s{0,2}b)(?:spr)?([1-9]\d|100)(?:spr|pct)?", bare):
        names.append(f"{'f' if found[1] == 'f' else 'ssb'}_spr{found[2]}")
    return names


def our_name(word: str) -> str | None:
    """The likeliest of those."""
    return next(iter(our_names(word)), None)


def in_place_of(word: str) -> str | None:
    """What to do about a thing that has no name here."""
    return _NOT_SETTINGS.get(letters(word))

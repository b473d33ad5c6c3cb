"""What files, sheets and columns call each quantity, age and year."""

import re

from hcrpipe.stocks.sheets import key

_ALIASES = {
    "numbers": "natage stock_n n numbers_at_age abundance",
    "fishing_mortality": "fatage harvest f f_at_age",
    "natural_mortality": "natmort natmor m nm",
    "maturity": "mat matprop mo prop_mature",
    "weight": "wstock stock_wt stock_weight weights west sw",
    "spawning_weight": "wssb ssb_wt",
    "catch_weight": "wcatch catch_wt weca cw",
    "landings_weight": "wlandings landings_wt weland lw",
    "landed_fraction": "landfrac lf",
    "m_before_spawning": "propm m_spwn mprop pm",
    "f_before_spawning": "propf harvest_spwn f_spwn fprop pf",
    "catch_numbers": "catage catch_n canum cn",
    "landings_numbers": "latage landings_n lanum",
    "discards_numbers": "datage discards_n disnum",
    "discards_weight": "wdiscards discards_wt wedis dw",
}
_QUANTITIES = {key(x): name for name, more in _ALIASES.items() for x in (name, *more.split())}
_AGE = re.compile(r"(?:age|a|x)?[ ._-]*(\d{1,3})(?:[.,]0+)?[ ._]*(\+|plus|p)?", re.IGNORECASE)
_YEAR = re.compile(r"(?:year|y|x)?[ ._]*([12])[ ,.]?(\d{3})(?:[.,]0+)?\*?", re.IGNORECASE)

SEASONS = {"step", "season", "quarter", "month"}
PARTS = {"unit", "sex", "area"}
ONE_ONLY = SEASONS | {"iter", "iteration", "stock"}
FLEETS = {"fleet", "fleets", "gear", "metier", "métier", "fishery"}
_WHOLE = re.compile(r"(grand|sub)?total[est]?|sum|all(fleets|gears)?|both|combined|na|")
_SUMMARY = re.compile(
    r"\b((sub)?total[est]?|sum(me|ma|a)?|(geo)?mean|average|avg|median|fbar\d*|gmst|amst)\b"
)


def is_whole(label: str) -> bool:
    """Whether a fleet, sex or area is all of them together."""
    return bool(_WHOLE.fullmatch(key(label)))


def is_summary(label: str) -> bool:
    """Whether a row or column is a total or a mean of others, such as `Mean 2018-2020`."""
    return bool(_SUMMARY.search(label.lower().replace("_", " ")))


def quantity_of(name: str) -> str | None:
    """Our name for a table or column, which may end with its unit in brackets."""
    return _QUANTITIES.get(key(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name)))


def usual_name(quantity: str) -> str:
    """The name of its TAF table."""
    return _ALIASES[quantity].split()[0]


def age_of(text: str) -> int | None:
    """From 6, 6+, age6, Age 6 or R's X6."""
    found = _AGE.fullmatch(text)
    return int(found[1]) if found else None


def marks_plus_group(text: str) -> bool:
    """Whether an age is written as 6+."""
    found = _AGE.fullmatch(text)
    return bool(found and found[2])


def year_of(text: str) -> int | None:
    """From 1990, or R's X1990."""
    found = _YEAR.fullmatch(text)
    return int(found[1] + found[2]) if found else None

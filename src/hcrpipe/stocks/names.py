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
# Names that often mean these, but that give way to the ones above.
_LIKELY = {
    "numbers": "naa number stock_numbers population population_numbers pop_n",
    "fishing_mortality": "faa fmort total_f",
    "natural_mortality": "maa mort nat_mortality",
    "maturity": "mature ogive maturity_ogive proportion_mature pmat",
    "weight": "waa wt stock_weights mean_weight stock_waa",
    "spawning_weight": "ssb_weight ssb_weights spawning_weights ssb_waa",
    "catch_weight": "catch_weights catch_waa",
    "landings_weight": "landings_weights",
    "catch_numbers": "caa catch_at_age catch_matrix",
    "landings_numbers": "landings_at_age",
    "discards_numbers": "discards_at_age",
}
_LIKELY_NAMES = {key(x): name for name, more in _LIKELY.items() for x in more.split()}
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")
_AGE = re.compile(r"(?:age|a|x)?[ ._-]*(\d{1,3})(?:[.,]0+)?[ ._]*(\+|plus|p)?", re.IGNORECASE)
_YEAR = re.compile(r"(?:year|y|x)?[ ._]*([12])[ ,.]?(\d{3})(?:[.,]0+)?\*?", re.IGNORECASE)

SEASONS = {"step", "season", "quarter", "month"}
PARTS = {"unit", "sex", "area"}
ONE_ONLY = SEASONS | {"iter", "iteration", "stock"}
_FLEET = re.compile(
    r"(fishing|catch|id|name)?(fleet|flt|gear|m[eé]tier|fishery|fisherie|sector|flotte|flota)s?"
    r"(id|name|no|nr|num|number|code|type|label|group|index|segment)?"
)
_WHOLE = re.compile(
    r"(grand|sub)?total[est]?|sum|(over)?all|all(fleet|gear|sector|fisherie|stock|area|sexe)s"
    r"|both|combined|na|"
)
_SUMMARY = re.compile(
    r"\b((sub)?total[est]?|sum(me|ma|a)?|(geo)?mean|average|avg|median|fbar\d*|gmst|amst)\b"
)


def is_whole(label: str) -> bool:
    """Whether a fleet, sex or area is all of them together."""
    return bool(_WHOLE.fullmatch(key(label)))


def is_total(label: str) -> bool:
    """The same, where a label says so in words."""
    return is_whole(label) and key(label) not in ("", "na")


def is_fleet(heading: str) -> bool:
    """Whether a column names the fleet, as `Fleet`, `fleet_id`, `gear` or `sector` do."""
    return bool(_FLEET.fullmatch(key(heading)))


def is_summary(label: str) -> bool:
    """Whether a row or column is a total or a mean of others, such as `Mean 2018-2020`."""
    return bool(_SUMMARY.search(label.lower().replace("_", " ")))


def quantity_of(name: str) -> str | None:
    """Our name for a table or column, which may end with its unit in brackets."""
    return _QUANTITIES.get(key(_UNIT.sub("", name)))


def likely_quantity_of(name: str) -> str | None:
    """The same, but also for looser names such as `Nmatrix`, `WAA` or `maturity_at_age`."""
    whole = key(_UNIT.sub("", name))
    bare = re.sub(r"(at|by)age|matrix|table$", "", whole)
    names = _QUANTITIES | _LIKELY_NAMES
    return names.get(whole) or names.get(bare)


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


def year_in_column(text: str) -> int | None:
    """Under a heading that says they are years, they may also count from 0 or 1."""
    return int(text) if text.isdecimal() and len(text) < 5 else year_of(text)

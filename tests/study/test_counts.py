"""No count that a user can type is without a limit."""

import pytest
from support import save

from hcrpipe.cli.json_schema import json_schema
from hcrpipe.core import limits
from hcrpipe.study.scenarios import merge

TINY = {
    "name": "tiny",
    "replicates": 2,
    "years": 3,
    "stock": {"model": "constant_recruitment", "natural_mortality": 0.2, "recruits": 100},
    "rules": [{"type": "constant_f", "f": 0.1}],
}
HUGE = limits.WHOLE_NUMBER
MANY = {"from": 1, "to": 100_000, "step": 1}
# These name a year or an age, or are only compared, or are checked against another count.
SIZES_NO_WORK = {
    *("first_year", "last_year", "from_year", "to_year", "year", "current_year", "recruits_from"),
    *("ages", "fbar_ages", "periods", "exclude_years", "target_years", "evaluate_last"),
    *("every", "redraw_every", "biology_years", "selectivity_years", "discard_years"),
    *("landings_ages", "discards_ages"),
    *("RecruitmentSpec.years", "Published.replicates", "Transitions.years", "Transitions.repeats"),
}


def integers(schema, owner="Study", key=""):
    """Each integer's class, key and upper bound."""
    if isinstance(schema, list):
        for part in schema:
            yield from integers(part, owner, key)
    elif isinstance(schema, dict):
        kinds = schema.get("type")
        if kinds == "integer" or (isinstance(kinds, list) and "integer" in kinds):
            yield owner, key, schema.get("maximum", schema.get("exclusiveMaximum"))
        for name, part in schema.items():
            if name in ("$defs", "properties"):
                for inner, x in part.items():
                    yield from integers(x, *((inner, "") if name == "$defs" else (owner, inner)))
            else:
                yield from integers(part, owner, key)


def test_every_integer_of_a_study_has_an_upper_bound():
    found = list(integers(json_schema()))
    assert ("Harvest", "years", limits.YEARS) in found and len(found) > 50
    assert not [(owner, key) for owner, key, most in found if most is None]
    loose = {(owner, key) for owner, key, most in found if most == HUGE}
    unjudged = [x for x in loose if SIZES_NO_WORK.isdisjoint({x[1], ".".join(x)})]
    assert not unjudged, "give these a limit of their own, or list them if they size no work"


def analysis(kind, **keys):
    return {"analyses": [{"type": kind, **keys}]}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (analysis("projection", schedule=[{"f": 0.1, "years": 10**9}]), "equal to 1000000"),
        (analysis("projection", schedule=[{"f": 0.1, "years": 10**6}] * 2000), "longer than the 3"),
        (analysis("catch_options", then={"f": 0.1, "years": 10**9}), "then.years"),
        (
            analysis("catch_options", options=[{"f": 0, "then": {"f": 0.1, "years": 10**9}}]),
            "then.years",
        ),
        (analysis("catch_options", interim={"f": 0.1, "years": 10**6}), "over 20 years"),
        (analysis("rebuilding", interim={"f": 0.1, "years": 10**6}), "over 20 years"),
        (analysis("advice_curves", ssb=MANY, last_f=MANY), "10,000,000,000 rows"),
        (
            analysis("runs", years=2000, replicates=100)
            | {"rules": [{"type": "constant_catch", "catch": MANY | {"to": 1000}}]},
            "200,000,000 rows",
        ),
        (analysis("transitions", years=HUGE, start_ssb=[1], classes={"a": 0}), "over the limit"),
        (
            analysis("ices_msy", f={"from": 0, "to": 1, "step": 0.001})
            | {"rules": [], "replicates": 10**5, "years": 10**6, "evaluate_last": 10},
            "replicate-years, over the limit",
        ),
        ({"rules": [{"type": "constant_f", "f": MANY | {"to": 1e299, "step": 1e-99}}]}, "e+398"),
        ({"rules": [{"type": "harvest_rate", "rate": 0.1, "from_age": 10**13}]}, "from_age"),
        ({"stock": {"redraw_every": 10**20}}, "redraw_every"),
        ({"stock": {"first_year": 10**20}}, "first_year"),
        ({"evaluate_last": HUGE}, "more than the 3 years"),
        ({"periods": {"long": [1, HUGE]}}, "not within the years"),
        (
            {
                "rules": [
                    {
                        "type": "decision_table",
                        "levels": [0.1],
                        "indicators": {
                            x: list(range(999)) for x in ("status", "ssb_trend", "recruits_trend")
                        },
                    }
                ]
            },
            "1 levels for 1000000000 bins",
        ),
    ],
)
def test_a_count_that_would_fill_the_memory_is_refused(changes, said, cli, tmp_path):
    status, printed = cli("check", save(tmp_path, merge(TINY, changes)), "--out", tmp_path)
    assert status == 2 and said in " ".join(printed.split())


def test_flags_have_limits_too(cli, tmp_path):
    study = save(tmp_path, TINY | {"replicates": 10**6, "scenarios": [{"name": x} for x in "ab"]})
    status, printed = cli("check", study, "--chunk-size", 1, "--out", tmp_path)
    assert status == 2 and "2,000,000 jobs" in printed
    status, printed = cli("run", study, "--cores", 10**12, "--out", tmp_path)
    assert status == 2 and "not a number of cores" in printed


def test_a_huge_number_that_means_never_or_is_a_seed_is_taken(cli, tmp_path):
    switch = {"type": "switch", "years": HUGE, "then": {"type": "constant_f", "f": 0}}
    rules = [{"type": "constant_f", "f": 0.1, "modifiers": [switch]}]
    study = merge(TINY, {"seed": 10**29, "stock": {"redraw_every": HUGE}, "rules": rules})
    assert cli("check", save(tmp_path, study), "--out", tmp_path)[0] == 0

"""Whatever setting changes, kept work is never stale, and no scenario leaks into another."""

import contextlib
import copy
import functools
import shutil
import typing

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel
from support import ROOT, seeds

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.ices_chain.analysis import WORKED_OUT

CHAIN = {"type": "ices_reference_points", "replicates": 6, "years": 14, "evaluate_last": 6}
RULE = {"name": "rule", "type": "ices", "f": "ices_f_msy", "trigger": "ices_btrigger"}
BRIEF = {"name": "brief", "replicates": 4, "years": 6, "metrics": ["catch", "ssb", "risk3"]}
FLEETS = BRIEF | {
    "stock": {
        "model": "age_structured",
        "ages": [1, 5],
        "natural_mortality": 0.3,
        "maturity": [0, 0.2, 0.7, 1, 1],
        "weight": [0.1, 0.4, 0.9, 1.4, 2.0],
        "recruitment": {"curve": "beverton_holt", "steepness": 0.7, "unfished_recruits": 1e4},
        "start": {"depletion": 0.4},
        "survival_sd": 0.1,
        "fleets": {
            "com": {"selectivity": [0, 0.1, 0.5, 1, 1]},
            "rec": {"selectivity": [0.6, 1, 1, 0.5, 0.3], "retention": [0, 0, 0.3, 1, 1]},
        },
    },
    "management": {
        "allocation": {"shares": {"com": 0.8, "rec": 0.2}},
        "assessment_error": {"sd": 0.2},
    },
    "analyses": [CHAIN | {"blim": 4000}],
    "rules": [RULE | {"blim_clause": False}],
}
ASSESSED = BRIEF | {
    "stock": {
        "model": "age_structured",
        "source": str(ROOT / "docs/tutorial/assessment"),
        "recruitment": {"curve": "hockey_stick", "fit": "bootstrap"},
    },
    "management": {"lag": 1, "implementation_error": {"sd": 0.1}},
    "reference_points": {"blim": 21100, "btrigger": 30000},
    "analyses": [{"type": "projection", "schedule": [{"f": 0.2, "years": 3}]}],
    "rules": [RULE | {"f": 0.3, "trigger": "btrigger", "modifiers": [{"type": "forecast"}]}],
}
INDEXED = BRIEF | {
    "stock": {"model": "constant_recruitment", "natural_mortality": 0.2, "recruits": 100},
    "management": {"survey": {"sd": 0.2}, "assessment_error": {"sd": 0.2}},
    "analyses": [{"type": "projection", "schedule": [{"catch": 30, "years": 3}]}],
    "rules": [{"name": "rule", "type": "ramp", "f": 0.2, "upper": "ssb_msy"}],
}
STUDIES = ASSESSED, INDEXED, FLEETS


def words_of(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [word for inner in typing.get_args(annotation) for word in words_of(inner)]


def changes_to(model, path):
    """Other values for each setting of a validated section, typed or left at its default."""
    for name, field in type(model).model_fields.items():
        value, at = getattr(model, name), (*path, field.alias or name)
        if isinstance(value, BaseModel):
            yield from changes_to(value, at)
        elif (
            isinstance(value, dict) and value and isinstance(next(iter(value.values())), BaseModel)
        ):
            for key, inner in value.items():
                yield from changes_to(inner, (*at, key))
        else:
            yield from ((at, word) for word in words_of(field.annotation) if word != value)
            yield from ((at, x) for x in other_numbers(model.model_dump(mode="json").get(name)))


def other_numbers(value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1]
    if isinstance(value, float):
        return [0.8 * value or 0.2]
    if isinstance(value, list | dict) and value:
        place = next(iter(value)) if isinstance(value, dict) else 0
        others = other_numbers(value[place])
        return [value | {place: x} if isinstance(value, dict) else [x, *value[1:]] for x in others]
    return [0.3, 3, True] if value is None else []


def with_change(study, path, value):
    section = study = copy.deepcopy(study)
    for key in path[:-1]:
        section = section[key] if isinstance(key, int) else section.setdefault(key, {})
    section[path[-1]] = value
    return study


@functools.cache
def loaded_study(index):
    return hcrpipe.load_study(STUDIES[index])


def holds_for_a_random_change(assertion, seed, in_scenario=False):
    """Changes are drawn until one leaves the study valid."""
    study, loaded = STUDIES[seed % 3], loaded_study(seed % 3)
    changes = list(changes_to(loaded.cases[0].scenario, ()))
    if not in_scenario:
        changes += changes_to(analyses_of(loaded)[0], ("analyses", 0))
        described = loaded.rules[0].describe().items()
        changes += [(("rules", 0, k), x) for k, value in described for x in other_numbers(value)]
    for index in np.random.default_rng(seed).permutation(len(changes)):
        with contextlib.suppress(InvalidChangeError):
            return assertion(study, changes[index])
    raise AssertionError("no change is valid")


class InvalidChangeError(Exception):
    pass


def first_run(study):
    try:
        return fresh(study)
    except hcrpipe.InputError as error:
        raise InvalidChangeError from error


def fresh(study, **options):
    WORKED_OUT.clear()
    return hcrpipe.run(study, **options)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    @functools.cache
    def folder_of(index):
        fresh(STUDIES[index], out=(folder := tmp_path_factory.mktemp("finished")))
        return folder

    return folder_of


def assert_rerun_is_fresh(study, change, earlier, folder):
    changed = with_change(study, *change)
    anew = first_run(changed)
    again = dict(fresh(changed, out=shutil.copytree(earlier, folder / "out")))
    assert again.keys() == anew.keys(), change
    for name, table in again.items():
        pd.testing.assert_frame_equal(table, anew[name], check_exact=True, obj=f"{name} {change}")


def assert_alone_is_as_beside_another(study, change):
    """Tables of the source stand once for each distinct stock, so only a scenario's own count."""
    path, value = change
    own = with_change({"name": "changed"}, path, value)
    alone = first_run(study | {"scenarios": [own]})
    beside = fresh(study | {"scenarios": [{"name": "plain"}, own]})
    names = {"performance", "reference_points", "ices_reference_points", "projection"} & set(alone)
    assert len(names) == 3
    for name in names:
        mine = beside[name].query("scenario == 'changed'").reset_index(drop=True)
        pd.testing.assert_frame_equal(
            mine[list(alone[name])], alone[name], check_exact=True, obj=f"{name} {change}"
        )


@pytest.mark.parametrize("seed", seeds(2, 7))
def test_a_rerun_after_a_random_change_equals_a_fresh_run(seed, finished, tmp_path):
    assertion = functools.partial(
        assert_rerun_is_fresh, earlier=finished(seed % 3), folder=tmp_path
    )
    holds_for_a_random_change(assertion, seed)


@pytest.mark.parametrize("seed", seeds(2, 7))
def test_a_random_scenario_alone_equals_itself_beside_another(seed):
    holds_for_a_random_change(assert_alone_is_as_beside_another, seed, in_scenario=True)


@pytest.mark.slow
def test_an_allocation_that_follows_quota_on_gets_its_own_ices_points(finished, tmp_path):
    change = ("management", "quota_on"), "landings"
    assert_rerun_is_fresh(FLEETS, change, finished(2), tmp_path)
    assert_alone_is_as_beside_another(FLEETS, change)

"""A rule reaches the estimate, and through it nothing else of the truth."""

import inspect

import numpy as np
import pytest
from stacks import AT_AGE, OTHER_STOCKS
from support import references

from hcrpipe import Assessment, Catch, F
from hcrpipe.core.draws import fixed
from hcrpipe.core.values import Value
from hcrpipe.estimation.believed import Beliefs
from hcrpipe.estimation.errors import AssessmentError, Survey
from hcrpipe.estimation.history import History
from hcrpipe.estimation.shortcut import Shortcut
from hcrpipe.rules.framework import Decided, Framework
from hcrpipe.study.scenarios import merge

AGED = AT_AGE | {
    "ages": [2, 6],
    "f_before_spawning": 0.3,
    "recruitment": {"curve": "beverton_holt", "steepness": 0.7, "unfished_ssb": 50_000},
    "start": {"numbers": [9000, 6000, 4000, 3000, 5000], "f": 0.2},
}
OTHER_FUTURE = {
    "recruitment": {"curve": "ricker", "steepness": 0.4, "unfished_ssb": 9000, "sd": 0.8},
    "changes": [
        {"of": x, "factor": 2, "from_year": 2} for x in ("natural_mortality", "recruitment")
    ],
}
TRUTHS = {
    "age_structured": (AGED, OTHER_FUTURE),
    "two_stage": (
        OTHER_STOCKS[1] | {"start_numbers": [900, 2000]},
        {"density_dependence": 0.001, "environment": {"switch_probability": 0.3}},
    ),
    "constant_recruitment": (
        OTHER_STOCKS[0] | {"start_biomass": 300},
        {"spread": 0.9, "recruits": 200},
    ),
}


def stock_of(settings):
    return references(
        {"replicates": 3, "stock": settings, "rules": [{"type": "rebuild", "years": 1}]}
    )


def assessment(truth, size, believed):
    """The truth is `size` times as large as its settings say, and is seen as if it were not."""
    population = truth.model.start(1)
    population.rescale(np.full(3, size))
    population.last_catch = population.last_landings = np.full(3, 70.0)
    population.last_f = np.full(3, 0.2 / size)
    error = {"bias": fixed(1 / size - 1), "distribution": "normal"}
    beliefs = Beliefs(believed.model, History(), Survey(**error))
    estimate = Shortcut(beliefs, AssessmentError(**error), truth.noise).estimate(population)
    framework = Framework(believed, 5.0, sets_quotas=True, carried=0.25)
    quota = np.full(3, 60.0)
    return Assessment(estimate, framework, 1, Decided(1, (Catch(quota),), quota))


def reached(stock, depth=2):
    """Whatever each public member gives, and the same of every assessment that one leads to."""
    level, catch = np.full(3, 250.0), Catch(50.0)
    arguments = {
        "after": [catch],
        "next_year": [F(0.3)],
        "at_ssb": [level],
        "biomass_at": [level],
        "biomass_from": [0],
        "catch_at": [0.4],
        "ssb_at": [0.4],
        "estimate": ["quota_of_last_catch"],
        "past": ["ssb", 3],
        "quota": [F(0.1)],
        "settle": [F(0.1)],
        "reference": ["f_msy"],
        "resolve": [Value(2, "msy")],
        "ssb_after": [catch, np.array([1, 3, 6])],
        "note": ["a step", 1.0],
    }
    found = {}
    for name in (x for x in dir(stock) if not x.startswith("_") and x not in ("aside", "pending")):
        value = getattr(stock, name)
        value = value(*arguments.get(name, ())) if inspect.ismethod(value) else value
        if isinstance(value, Assessment):
            further = reached(value, depth - 1) if depth else {}
            found |= {f"{name}.{key}": x for key, x in further.items()}
        elif value is not None:
            found[name] = getattr(value, "value", value)
    return found


@pytest.mark.parametrize("model", TRUTHS)
def test_nothing_that_a_rule_reaches_changes_with_the_truth_alone(model):
    settings, changes = TRUTHS[model]
    believed, other = stock_of(settings), stock_of(merge(settings, changes))
    expected = reached(assessment(believed, 1.0, believed))
    found = reached(assessment(other, 2.0, believed))
    assert len(expected) > 500
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, rtol=1e-12, err_msg=name)


def test_a_forecast_follows_what_is_believed():
    truth, wrong = stock_of(AGED), stock_of(merge(AGED, OTHER_FUTURE))
    right, misled = (assessment(truth, 1.0, believed) for believed in (truth, wrong))
    np.testing.assert_array_equal(right.ssb, misled.ssb)
    assert (misled.forecast().recruits < 0.5 * right.forecast().recruits).all()

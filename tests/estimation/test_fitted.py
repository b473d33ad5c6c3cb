"""The state-space assessment inside the loop."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT, bundled, paths, shared, simulation

import hcrpipe
from hcrpipe.engine.fishery import Fishery
from hcrpipe.engine.lanes import blocks
from hcrpipe.engine.manager import Manager
from hcrpipe.study.document import read_document
from hcrpipe.study.scenarios import merge


def tutorial(replicates=8, years=10, **assessment):
    study = bundled("assessment-in-the-loop") | dict.fromkeys(
        ["scenarios", "evaluate_last", "figures", "lead"]
    )
    study["rules"][0]["f"] = 0.25
    changes = {"stock": {"source": str(ROOT / "docs/tutorial/assessment")}}
    changes |= {"management": {"assessment": assessment}, "replicates": replicates, "years": years}
    return merge({k: v for k, v in study.items() if v is not None}, changes)


def errors(study):
    """The log error in each year's SSB, and Mohn's rho of numbers at age 3 over five peels."""
    run = simulation(study)
    [block] = blocks(run.scenario, run.variants, run.replicates)
    truth, manager = block.references.model.start(block.rows), Manager(block, run.rule)
    fleet, found, fits = Fishery(block, truth), [], []
    for year in range(run.scenario.years):
        estimate = manager.observe(truth)
        found.append(np.log(estimate.measure("ssb") / truth.ssb))
        fits.append(manager.estimator.latest.numbers[:, 2])
        truth.advance(fleet.implement(manager.advise(estimate, year), {}, year)[0])
    assert truth.failed_fits.mean() < 0.5
    peels = [fit[-1] / fits[-1][len(fit) - 1] - 1 for fit in fits[-6:-1]]
    return np.array(found).mean(axis=1), np.mean(peels)


def test_a_replicate_is_the_same_in_any_chunk():
    study = tutorial(11, 3)
    whole = paths(study).catch
    for chunk in (range(1), range(3, 11)):
        found = simulation(study, replicates=chunk).trajectories(range(3)).catch
        assert np.array_equal(found, whole[:, chunk])


def test_a_history_of_fixed_selectivity_is_fitted_whatever_the_seed():
    """The correlation of F runs to one, where a free search runs out of digits."""
    plan = simulation(tutorial()).scenario.assessment
    fits = [plan.first_fit(seed) for seed in range(60)]
    held = [fit for fit in fits if fit.held]
    assert held
    for fit in held:
        assert fit.parameters["itrans_rho"][0] < 5.5
        assert np.isfinite(fit.state_covariances()).all()
        error = fit.log_numbers - np.log(plan.stock.values["numbers"])
        assert abs(error.mean()) < 0.1


def test_wrong_beliefs_give_the_bias_and_the_pattern_of_theory():
    """Fish that vanish unseen are first counted and later written off: Mohn's rho rises.

    An M that is too high needs more fish to explain the same catches, in every year alike. A catch
    that has always been a third short shrinks the whole estimate by just that.
    """
    right, rho = errors(tutorial())
    assert abs(right.mean()) < 0.05 and abs(rho) < 0.05
    always, same = errors(tutorial(catch={"unreported": 1 / 3, "from_year": 1900}))
    assert always[0] - right[0] == pytest.approx(np.log(2 / 3), abs=0.01)
    assert abs(same) < 0.05
    assert errors(tutorial(catch={"unreported": 0.5}))[1] > rho + 0.03
    assert (errors(tutorial(m_factor=1.5))[0] > right + 0.05).all()
    rising = {"changes": [{"of": "natural_mortality", "factor": 2}]}
    assert errors(merge(tutorial(biology="mean"), {"stock": rising}))[1] > rho + 0.03


def cod():
    study = read_document(ROOT / "benchmarks/cod-2019.yaml").data
    study["stock"]["source"] = str(shared("data/cod-2019/fit.rds"))
    return study | {"replicates": 2, "rules": study["rules"][:1]}


def test_the_first_assessment_of_cod_is_the_one_that_ices_ran():
    own = pd.read_csv(shared("data/cod-2019/in_loop/n_at_age.csv"), index_col=0)
    run = simulation(cod())
    [block] = blocks(run.scenario, run.variants, run.replicates)
    manager = Manager(block, run.rule)
    manager.observe(block.references.model.start(1))
    assert manager.estimator.latest.numbers[:, :, 0] == pytest.approx(own.to_numpy(), rel=0.01)


def test_advice_from_the_data_is_the_simulations_first():
    study = merge(cod(), {"management": {"assessment": {"biology": "yearly"}}})
    study["stock"] |= {"biology_years": [2017, 2017]}
    advised = hcrpipe.advise(study, {}, data=shared("data/cod-2019/in_loop/fit.rds"))
    # The simulation draws the last year's maturity and weights, where the data have real ones.
    assert advised.catch == pytest.approx(paths(study).catch[0, 0, 1], rel=0.05)
    assert "The stock is the fit's (at the start of 2018)" in " ".join(advised.warnings)


@pytest.mark.parametrize(
    ("surveys", "words"),
    [([{"name": "Q9"}], "no such survey"), ([{"name": "ibts_q1_gam", "timing": 0}], "settles")],
)
def test_a_sam_sources_surveys_are_changed_by_name(surveys, words):
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.load_study(merge(cod(), {"management": {"assessment": {"surveys": surveys}}}))

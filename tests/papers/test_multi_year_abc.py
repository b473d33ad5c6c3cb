import numpy as np
import pytest
from scipy.stats import norm
from support import assert_reproduces, bundled, metric, paths, small

import hcrpipe


@pytest.mark.slow
def test_the_bundled_study(dataframe_regression):
    results = hcrpipe.run(bundled("multi-year-abc"))
    assert_reproduces(results, dataframe_regression)
    cells = results["reproduction"].query("quantity.str.startswith('Table 1')")
    assert cells.groupby(["standing", "counted"]).size().to_dict() == {
        ("holds as printed", True): 2 * 137,
        ("holds under an inferred setting", True): 2 * 7,
        ("differs for a known cause", False): 2 * 7,
    }

    # The worked tables' scores, which restate their columns of P* and so have no rows.
    worked = "rule == 'As published' and scenario == 'declining'"
    years = results["abc_projection"].query(f"{worked} and method == 'average' and year < 3")
    assert (list(years["violation"]), list(years["violation_rank"])) == ([0, 0, 1], [0, 0, 3])
    means = results["abc_summary"].query(worked).set_index("method")
    assert means.loc["projected", "policy_p_star"] == pytest.approx(0.483, abs=5e-4)
    assert means.loc["average", "p_star"] == pytest.approx(0.451, abs=5e-4)
    assert means.loc["largest_constant", "p_star"] == pytest.approx(0.387, abs=5e-4)
    # The paper's solver is 0.00002 off, which moves the square by twice the gap of 8.4 times that.
    assert means.loc["largest_constant", "squared_gap"] == pytest.approx(70.5345531, abs=3.4e-4)

    averaged = results["abc_summary"].query("method == 'average' and growth.notna()")
    ours, published = (
        averaged[averaged["rule"] == r]["violations"] for r in ("CV 60%", "As published")
    )
    assert sorted(ours.to_numpy() - published.to_numpy()) == [0] * 137 + [1] * 7
    # The simulated modifiers and the analysis are two routes to the same catches.
    catch = results["summary"].query("scenario == 'declining'").set_index("rule")["catch_mean"]
    assert catch["Averaged"] == pytest.approx(123.959, abs=5e-4)
    assert catch["Largest safe constant"] == pytest.approx(114.7303, abs=5e-5)


def test_the_published_largest_constant_abc_is_just_past_its_constraint():
    abc, biomass, z = 114.730327, 500, 0.622
    dying = -np.expm1(-z) / z
    for _ in range(2):
        biomass = 1.25 * biomass - abc - 0.2 * dying * biomass
    p_star = norm.cdf(np.log(abc / (0.422 * dying * biomass)) / np.sqrt(np.log(1 + 0.6**2)))
    assert p_star == pytest.approx(0.5000002, abs=5e-8)


@pytest.mark.parametrize("years", [1, 2, 7])
def test_the_largest_constant_abc_touches_a_p_star_of_a_half_for_any_horizon(years):
    analysis = {
        "type": "multi_year_abc",
        "years": years,
        "cv": 0.6,
        "rules": {"type": "constant_f", "f": 1},
    }
    table = hcrpipe.run(small("multi-year-abc", analyses=[analysis]))["abc_projection"]
    assert table.query("method == 'largest_constant'")["p_star"].max() == pytest.approx(0.5)


def test_a_stock_that_a_quota_empties_is_reported_as_collapsed():
    study = small("multi-year-abc", stock={"growth": 0.9}, rules=[{"type": "constant_f", "f": 4}])
    run, results = paths(study), hcrpipe.run(study)
    assert (run.ssb[..., 1:] == 0).all()
    assert np.isfinite(run).all()
    assert metric(results, "collapsed").item() == 1
    assert "collapsed" in set(results["warnings"]["kind"])

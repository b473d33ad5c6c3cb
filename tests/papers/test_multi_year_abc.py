import numpy as np
import pytest
from support import assert_reproduces, bundled, metric, paths, small

import hcrpipe


def test_the_bundled_study(dataframe_regression):
    results = hcrpipe.run(bundled("multi-year-abc"))
    assert_reproduces(results, dataframe_regression)
    cells = results["reproduction"].query("quantity.str.startswith('Table 1')")
    assert list(cells["verdict"]) == ["matches"] * 2 * 144

    averaged = results["abc_summary"].query("method == 'average' and growth.notna()")
    ours, published = (
        averaged[averaged["rule"] == r]["violations"] for r in ("CV 60%", "As published")
    )
    assert sorted(ours.to_numpy() - published.to_numpy()) == [0] * 137 + [1] * 7
    # The simulated modifiers and the analysis are two routes to the same catches.
    catch = results["summary"].query("scenario == 'declining'").set_index("rule")["catch_mean"]
    assert catch["Averaged"] == pytest.approx(123.959, abs=5e-4)
    assert catch["Largest safe constant"] == pytest.approx(114.7303, abs=5e-5)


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

"""Seven fits by SAM itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import census_entry, shared

from hcrpipe.estimation.state_space import fit
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.r import workspace
from hcrpipe.stocks.readers.sam.inputs import read_observed

STOCKS = ["nscod", "nsher", "bfte2014", "nsher_bh", "codIN3Ben_ricker", "mack_notags"]


@pytest.mark.parametrize("told", [False, True], ids=["from the data", "from near SAM's"])
@pytest.mark.parametrize("stock", STOCKS)
def test_the_fit_is_sams(stock, told):
    folder = shared(f"data/sam/{stock}")
    observed, theirs = read_observed(folder), pd.read_csv(folder / "parameters.csv")
    start = {name: rows.estimate.to_numpy() + 0.1 for name, rows in theirs.groupby("name")}
    ours, b = fit(observed, start if told else {}), observed.biology
    assert ours.converged
    assert ours.nll == pytest.approx(pd.read_csv(folder / "nll.csv").value[0], abs=1e-6)
    before = b["f_before_spawning"] * np.exp(ours.log_f)
    before += b["m_before_spawning"] * b["natural_mortality"]
    ssb = (np.exp(ours.log_numbers - before) * b["weight"] * b["maturity"]).sum(axis=1)
    np.testing.assert_allclose(ssb, pd.read_csv(folder / "summary.csv").ssb, rtol=1e-4)
    assert list(ours.parameters) == list(theirs.name.unique())
    np.testing.assert_allclose(np.sqrt(np.diag(ours.parameter_covariance)), theirs.sd, rtol=0.01)

    keys, ages = list(observed.configuration.f_states), len(observed.ages)
    states = [*range(ages), *(ages + keys.index(k) for k in range(max(keys) + 1))]
    for given, name in ((False, "last_state_cov"), (True, "last_state_cov_given_parameters")):
        expected = pd.read_csv(folder / f"{name}.csv").filter(like="log").to_numpy()
        scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
        covariance = ours.state_covariances(given)[-1][np.ix_(states, states)]
        np.testing.assert_allclose(covariance / scale, expected / scale, atol=1e-3)


def test_saithes_weighted_fit_is_sams():
    """From the data alone. Its survey has weights and correlated errors."""
    path = census_entry("sam_ns_saithe2025")[0]
    with workspace.chosen(path, None) as (saved, _, _):
        nll = saved.found["opt"]["objective"].number()
    theirs = read_source(path)
    observed, b = theirs.observed, theirs.observed.biology
    ours = fit(observed, {})
    assert ours.converged
    assert ours.nll == pytest.approx(nll, abs=1e-6)
    assert list(ours.parameters) == list(observed.parameters)
    for name, values in observed.parameters.items():
        np.testing.assert_allclose(ours.parameters[name], values, atol=1e-4)
    np.testing.assert_allclose(ours.parameter_covariance, observed.parameter_covariance, atol=1e-4)
    ssb = (np.exp(ours.log_numbers) * b["weight"] * b["maturity"]).sum(axis=1)
    np.testing.assert_allclose(ssb, list(theirs.ssb.values()), rtol=1e-5)
    expected = theirs.uncertainty.last_state.covariance
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(ours.state_covariances()[-1] / scale, expected / scale, atol=1e-4)
    unweighted = tuple(replace(x, weights=None) for x in observed.series)
    assert abs(fit(replace(observed, series=unweighted)).nll - nll) > 1


@pytest.mark.parametrize("stock", ["nscod", "nsher", "codIN3Ben_ricker"])
def test_a_hockey_stick_is_fitted_though_it_starts_with_a_year_on_its_corner(stock):
    observed = read_observed(shared(f"data/sam/{stock}"))
    stick, level = (
        fit(replace(observed, configuration=replace(observed.configuration, recruitment=code)), {})
        for code in (61, 3)
    )
    assert stick.converged
    assert stick.nll < level.nll - 1

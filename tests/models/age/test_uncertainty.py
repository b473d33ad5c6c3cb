"""Joint draws for the replicates, and noise in survival."""

import numpy as np
import pandas as pd
import pytest
from made_up import AGES, FEMALE, one_sex, part, recruits, serve, study, two_sexes
from support import paths, references, shared, simulation, told

import hcrpipe
from hcrpipe.stocks.knowledge import LastState, Uncertainty
from hcrpipe.stocks.readers import read_source

COVARIANCE = 0.04 * (np.eye(12) + 0.5 * np.outer(*[np.repeat([1, -1], 6)] * 2))
FITTED = {"curve": "hockey_stick", "fit": "best"}


def with_covariance():
    return one_sex(uncertainty=Uncertainty(LastState(2012, COVARIANCE), {}, np.full(6, 0.1)))


def iterations():
    lives = [
        FEMALE | {k: FEMALE[k] * x for k in ("natural_mortality", "weight")} for x in (1, 2, 3)
    ]
    found = [part(life, recruits(seed)) for seed, life in enumerate(lives)]
    for seed, tables in enumerate(found):
        tables["fishing_mortality"] *= np.random.default_rng(seed).uniform(0.5, 1, (12, 6))
    return found


def with_iterations():
    return one_sex(
        uncertainty=Uncertainty(
            iterations={k: np.array([x[k] for x in iterations()]) for k in iterations()[0]}
        )
    )


def table(folder, **more):
    rng = np.random.default_rng(3)
    columns = {"Iteration": range(3), "M": [0.1, 0.2, 0.3], "Steepness": [0.5, 0.6, 0.9]}
    columns |= {f"N_age{age}": rng.uniform(100, 900, 3) for age in AGES}
    columns |= {f"sel[{age}]": rng.uniform(0.2, 1, 3) for age in AGES}
    (frame := pd.DataFrame(columns | more)).to_csv(folder / "draws.csv", index=False)
    return frame, str(folder / "draws.csv")


def test_the_last_years_draws_are_carried_to_the_start(monkeypatch):
    serve(monkeypatch, reading := with_covariance())
    first = references(study(20000, uncertainty="source")).model.first
    errors = np.exp(np.random.default_rng(1).multivariate_normal(np.zeros(12), COVARIANCE, 20000))
    f = FEMALE["fishing_mortality"] * errors[:, 6:]
    left = reading.grids["numbers"].values[-1] * errors[:, :6] * np.exp(-0.2 - f)
    theirs = np.log([*left.T[:-2], left[:, -2] + left[:, -1], f[:, 2:5].mean(axis=1)])
    ours = np.log([*first.numbers[1:], first.f])
    assert ours.mean(axis=1) == pytest.approx(theirs.mean(axis=1), abs=0.01)
    assert np.cov(ours) == pytest.approx(np.cov(theirs), abs=0.005)


def test_draws_from_a_sam_fit_without_its_data_have_its_last_covariance(monkeypatch):
    folder = shared("data/sam/nscod")
    serve(monkeypatch, reading := read_source(folder / "fit.rds"))
    reading.observed = None
    own = pd.read_csv(folder / "last_state_cov.csv", index_col="state")
    covariance = own.drop(columns="estimate").to_numpy()
    stock = {"source": str(folder / "fit.rds"), "uncertainty": "source"}
    model = references(study(40000, selectivity_years=[2014, 2014], **stock)).model
    # Selectivity times F is F at age, but for a factor that all replicates share.
    drawn = np.log([*model.first.numbers, *model.biology.selectivity * model.first.f])
    sd = np.sqrt(np.diag(covariance))
    assert drawn[:6].mean(axis=1) == pytest.approx(own["estimate"][:6].to_numpy(), abs=0.01)
    assert np.cov(drawn) / np.outer(sd, sd) == pytest.approx(
        covariance / np.outer(sd, sd), abs=0.03
    )


@pytest.mark.parametrize("recruitment", [FITTED, {"curve": "empirical"}])
def test_a_replicate_is_its_iteration_alone(monkeypatch, recruitment):
    serve(monkeypatch, with_iterations())
    together = paths(study(5, uncertainty="source", recruitment=recruitment))
    for replicate in range(5):
        alone = one_sex()
        for name, values in iterations()[replicate % 3].items():
            alone.grids[name].values[:] = values
        serve(monkeypatch, alone)
        found = paths(study(5, recruitment=recruitment))
        for name in ("ssb", "catch"):
            assert getattr(together, name)[0, replicate] == pytest.approx(
                getattr(found, name)[0, replicate], rel=1e-6
            )


def test_a_replicate_is_its_row_of_the_table_typed_in(tmp_path):
    frame, path = table(tmp_path, lp__=[1, 2, 3])
    typed = {"source": None, "ages": [1, 6], "fbar_ages": [3, 5], "selectivity": 1}
    typed |= {k: FEMALE[k].tolist() for k in ("natural_mortality", "maturity", "weight")}
    drawn = study(4, uncertainty=path, **typed)
    for replicate in range(4):
        row = frame.iloc[replicate % 3]
        alone = study(**typed | {"natural_mortality": float(row["M"])})
        alone["stock"]["selectivity"] = row.filter(like="sel").tolist()
        alone["stock"]["start"] = {"numbers": row.filter(like="N_").tolist()}
        alone["stock"]["recruitment"]["steepness"] = float(row["Steepness"])
        assert paths(drawn).catch[0, replicate] == pytest.approx(paths(alone).catch[0, 0])
    warnings = told(hcrpipe.run(drawn))
    assert "stock.natural_mortality changes nothing" in warnings
    assert "columns lp__ of draws.csv are not read" in warnings


@pytest.mark.parametrize("own_catch_weight", [False, True])
@pytest.mark.parametrize("in_a_table", [False, True])
def test_a_drawn_weight_moves_those_that_it_stands_for(
    monkeypatch, tmp_path, in_a_table, own_catch_weight
):
    serve(monkeypatch, one_sex())
    (path := tmp_path / "draws.csv").write_text("weight\n1\n3\n")
    drawn = {"uncertainty": str(path)} if in_a_table else {"weight": {"choice": [1, 3]}}
    stock = {"recruitment": {"curve": "constant", "recruits": 900}}
    stock |= {"catch_weight": 2} if own_catch_weight else {}
    ours = study(6, **stock, **drawn)
    weights = references(ours).model.biology.weight[0]
    assert set(weights) == {1, 3}
    alone = [np.array(paths(study(**stock, weight=x)))[:, 0, 0] for x in weights.tolist()]
    np.testing.assert_allclose(np.array(paths(ours))[:, 0], np.stack(alone, axis=1))


def test_a_table_may_give_each_sex(monkeypatch, tmp_path):
    serve(monkeypatch, two_sexes())
    (path := tmp_path / "draws.csv").write_text("M_female;M male;log(R0)\n0,1;0,3;1\n0,2;0,4;2\n")
    curve = {"curve": "beverton_holt", "steepness": 0.7, "unfished_recruits": 5}
    found = references(study(2, uncertainty=str(path), recruitment=curve))
    assert found.model.biology.natural_mortality[[0, 6]].tolist() == [[0.1, 0.2], [0.3, 0.4]]
    assert found("recruits_unfished") == pytest.approx(np.exp([1, 2]))


@pytest.mark.parametrize("kind", ["covariance", "iterations", "table", "sexes"])
def test_a_replicate_is_the_same_in_any_chunk(monkeypatch, tmp_path, kind):
    readings = {"covariance": with_covariance, "iterations": with_iterations, "table": one_sex}
    serve(monkeypatch, readings.get(kind, two_sexes)())
    uncertainty = "source" if kind in ("covariance", "iterations") else table(tmp_path)[1]
    rule = {"type": "ices", "f": 0.3, "trigger": 2000, "modifiers": ["forecast"]}
    ours = study(70, rule, uncertainty=uncertainty, survival_sd=0.1) | {"management": {"lag": 1}}
    ours["stock"] |= (
        {"recruitment": FITTED | {"fit": "bootstrap"}} if uncertainty == "source" else {}
    )
    whole = paths(ours).catch
    for chunk in (range(1), range(3, 5), range(61, 70)):
        found = simulation(ours, replicates=chunk).trajectories(range(12)).catch
        assert np.array_equal(found, whole[:, chunk])


def test_survival_noise_has_its_sd_at_each_age_and_spares_forecasts(monkeypatch):
    serve(monkeypatch, one_sex())
    sd = [0.5, 0.1, 0.2, 0.3, 0, 0.4]
    noisy, calm = (references(study(20000, survival_sd=x)).model for x in (sd, None))
    population, f = noisy.start(1), np.full(20000, 0.2)
    for year in range(2):  # the first year's fish are survivors too
        plain = calm.start(1) if year == 0 else population.expected(np.ones(20000), noisy)
        for each in (plain, population) if year else ():
            each.advance(f)
        errors = np.log(population.numbers[0] / plain.numbers[0])
        assert errors.std(axis=1) == pytest.approx([0, *sd[1:]], abs=0.01)
        assert errors.mean(axis=1) == pytest.approx(np.zeros(6), abs=0.01)


@pytest.mark.parametrize("written", ["source", 0.5])
@pytest.mark.parametrize(("centre", "log_mean"), [("median", 0), ("mean", -0.125), ("mode", 0.25)])
def test_survival_noise_is_centred_as_the_sources_is(monkeypatch, written, centre, log_mean):
    known = Uncertainty(survival_sd=np.append(0, np.full(5, 0.5)), survival_centre=centre)
    serve(monkeypatch, one_sex(uncertainty=known))
    noisy, calm = (references(study(20000, survival_sd=x)).model for x in (written, None))
    errors = np.log(noisy.start(1).numbers[0] / calm.start(1).numbers[0])
    assert errors.mean(axis=1) == pytest.approx([0, *[log_mean] * 5], abs=0.015)


def test_whams_corrected_survival_noise_leaves_the_mean_ssb_at_the_equilibrium():
    stock = {
        "model": "age_structured",
        "source": str(shared("data/wham/survival-noise.rds")),
        "biology_years": "benchmarks",
        "selectivity_years": "benchmarks",
        "recruitment": {"curve": "constant", "recruits": 25411.925, "sd": 0},
        "fbar_ages": [5, 6],
    }
    rest = {
        "years": 40,
        "management": {"control": "f"},
        "rules": [{"type": "constant_f", "f": 0.3}],
    }
    calm, noisy = (
        paths(rest | {"replicates": count, "stock": stock | more}).ssb[..., 20:].mean()
        for count, more in ((2, {}), (4000, {"survival_sd": "source"}))
    )
    assert noisy == pytest.approx(calm, rel=0.05)


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        ({"uncertainty": "source", "start": {"sd": 0.2}}, "already draws"),
        ({"uncertainty": "source", "start": {"f": 0.2}}, "already draws"),
        ({"survival_sd": [0.1, 0.2]}, "2 values for the 6 ages"),
        ({"uncertainty": "N_1,N_2\n1,2\n"}, "numbers lacks age 3"),
        ({"uncertainty": "M,h\n0.2,0.7\n0,0.7\n"}, "M cannot be 0"),
        ({"uncertainty": "M,h\n0.2,0.7\n0.2,1.7\n"}, "steepness"),
        ({"uncertainty": "breakpoint,M\n3,1\n"}, "'breakpoint', which is not used"),
        ({"uncertainty": "M_male,M_female\n1,1\n"}, "two sexes"),
        ({"uncertainty": "this,that\n1,1\n"}, "no heading"),
    ],
)
def test_draws_that_cannot_be_meant_are_refused(monkeypatch, tmp_path, stock, words):
    serve(monkeypatch, with_covariance())
    if "\n" in stock.get("uncertainty", ""):
        (path := tmp_path / "draws.csv").write_text(stock["uncertainty"])
        stock = {"uncertainty": str(path)}
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.load_study(study(**stock))

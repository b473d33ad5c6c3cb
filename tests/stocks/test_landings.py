"""The landed fraction and the weights of the catch are the same from a table and an FLStock."""

import numpy as np
import pytest
from assessments import said, save_long
from r_files import AGES, MATURITY, ONES, WEIGHT, YEARS, F, N, flstock, quant, rds
from support import seeds

import hcrpipe

CAUGHT = N * F / (F + 0.2) * (1 - np.exp(-F - 0.2))
LANDED = ONES * [0.1, 0.5, 0.9, 1]


def slots(landed=LANDED, fitted=1.0):
    """Discards weigh half of what the landings do. `fitted` is the catch over their sum."""
    return {
        "catch_n": fitted * CAUGHT,
        "landings_n": landed * CAUGHT,
        "discards_n": (1 - landed) * CAUGHT,
        "catch_wt": WEIGHT * (1 + landed) / 2,
        "landings_wt": WEIGHT * ONES,
        "discards_wt": WEIGHT * ONES / 2,
    }


def both_ways(folder, catch):
    """As a long table and as an FLStock. A slot that is not in `catch` is absent or all NA."""
    tables = {"stock_n": N, "harvest": F, "m": 0.2 * ONES, "mat": MATURITY * ONES}
    tables |= {"stock_wt": WEIGHT * ONES, "m_spwn": ONES / 4, "harvest_spwn": ONES / 4} | catch
    rows = [
        [name.replace("_", "."), AGES[a], YEARS[y], "NA" if np.isnan(x) else repr(float(x))]
        for name, table in tables.items()
        for (y, a), x in np.ndenumerate(table)
    ]
    table = save_long(folder, [["slot", "age", "year", "data"], *rows])
    saved = rds(folder, flstock(**{name: quant(catch.get(name, np.nan)) for name in slots()}))
    return hcrpipe.read_stock(table), hcrpipe.read_stock(saved)


@pytest.mark.parametrize("fitted", [0.8, 1.25])
def test_a_fitted_catch_does_not_move_the_landed_fraction(tmp_path, fitted):
    for stock in both_ways(tmp_path, slots(fitted=fitted)):
        assert stock.values["landed_fraction"] == pytest.approx(LANDED)
        assert stock.history()["landings"] == pytest.approx(LANDED * CAUGHT @ WEIGHT)


@pytest.mark.parametrize("placeholder", [0, 0.001])
def test_discards_that_only_hold_a_place_give_way_to_the_catch(tmp_path, placeholder):
    for stock in both_ways(tmp_path, slots() | {"discards_n": placeholder * ONES}):
        assert stock.values["landed_fraction"] == pytest.approx(LANDED)
        assert said(stock.notes, "next to nothing in 6 years")


def test_no_discards_beside_a_fitted_catch_are_no_discards(tmp_path):
    for stock in both_ways(tmp_path, slots(ONES, 1.25)):
        assert (stock.values["landed_fraction"] == 1).all()


def test_landings_that_outweigh_the_catch_are_cut_to_it_with_a_warning(tmp_path):
    for stock in both_ways(tmp_path, slots(ONES) | {"landings_wt": 1.2 * WEIGHT * ONES}):
        assert stock.history()["landings"] == pytest.approx(CAUGHT @ WEIGHT)
        assert said(stock.warnings, "above catch_weight, by up to 20%")


@pytest.mark.parametrize("seed", seeds(20, 80))
def test_a_random_stock_is_the_same_from_a_table_and_an_flstock(tmp_path, seed):
    rng = np.random.default_rng(seed)
    landed = rng.uniform(-0.2, 1.5, ONES.shape).clip(0, 1) if rng.random() < 0.8 else ONES
    catch = slots(landed, rng.lognormal(0, 0.2, ONES.shape) if rng.random() < 0.5 else 1)
    for name in list(catch):
        if rng.random() < 0.2:
            del catch[name]
        elif name == "discards_n" and rng.random() < 0.2:
            catch[name] = rng.choice([0, 0.001]) * ONES
        elif rng.random() < 0.4:  # a gap before the last year
            catch[name][rng.integers(5), rng.integers(4)] = rng.choice([np.nan, 0, -1])
    table, saved = both_ways(tmp_path, catch)
    assert table.years == saved.years
    for name, values in table.values.items():
        np.testing.assert_allclose(values, saved.values[name], 1e-12, err_msg=name)

import itertools
import re

import numpy as np
import pytest
from agepro import line, write_case
from scipy import stats
from support import shared

import hcrpipe
from hcrpipe.core.noise import Noise
from hcrpipe.models.agepro.recruitment import Mixture
from hcrpipe.stocks.readers.agepro.recruits import read_recruits
from hcrpipe.stocks.readers.agepro.sections import Section

MARKOV = ["3 3", "10 20 40", "2 5 6", "1 0 0", "0.5 0.5 0", "0 0.25 0.75"]
TWO_STAGE = ["2 2", "10 60", "1 2", "8 9", "4 9", "3"]
PREDICTORS = ["2 -1", "0 1 3", "5 1 4"]  # they add -5, 1 and 2


def mixture(numbers, lines, chances=None, first_age=1):
    """Three years, in hundreds of fish and tens of tonnes."""
    count, section = len(numbers.split()), Section("RECRUIT", None, 0, False, [])
    chances = chances or [line([1 / count] * count)] * 3
    section.lines = list(enumerate(["100 10 1", numbers, *chances, *lines]))
    recruits = read_recruits(section, count, range(2030, 2033), first_age)
    section.finish()
    return Mixture(recruits)


def draws(made, ssb, years=4, replicates=range(20_000)):
    """As [year, row, column], in the file's units, with a row for each SSB."""
    noise = Noise(1, np.array(replicates))
    found = np.empty((years, len(ssb), 1, noise.columns))
    for numbers, births in zip(found, made.cohorts(noise), strict=False):
        births(numbers, np.repeat(10.0 * np.array(ssb), noise.columns))
    return found[:, :, 0] / 100


def levels(values, chances):
    return stats.rv_discrete(values=(values, chances))


def positive(mean, sd):
    return stats.truncnorm(-mean / sd, np.inf, mean, sd)


MODELS = [
    ("1", MARKOV, 1.9, levels([10], [1])),
    ("1", MARKOV, 2, levels([10, 20], [0.5, 0.5])),
    ("1", MARKOV, 70, levels([20, 40], [0.25, 0.75])),
    ("2", ["3", "30 20 80", "1 2 4"], 2, stats.uniform(20, 40)),
    ("3", ["2", "30 10"], 2, levels([10, 30], [0.5, 0.5])),
    ("4", TWO_STAGE, 3, stats.uniform(30, 60)),
    ("4", TWO_STAGE, 4, stats.uniform(4, 4)),
    ("5", ["90 1 0.25"], 2, stats.lognorm(0.5, scale=60)),
    ("6", ["50 0.5 0.25"], 2, stats.lognorm(0.5, scale=100 / np.e)),
    ("7", ["50 2 1 0.25"], 2, stats.lognorm(0.5, scale=20)),
    ("8", ["3 0.5"], 2, stats.lognorm(0.5, scale=np.exp(3))),
    ("10", ["90 1 0.25", "0.2 1"], 2, stats.lognorm(0.5, scale=60)),
    ("11", ["50 0.5 0.25", "0.2 1"], 2, stats.lognorm(0.5, scale=100 / np.e)),
    ("12", ["50 2 1 0.25", "-0.2 1"], 2, stats.lognorm(0.5, scale=20)),
    ("13", ["3 0.25", "0.2 1"], 2, stats.lognorm(0.5, scale=np.exp(3))),
    ("14", ["3", "30 10 20"], 2, stats.uniform(10, 20)),
    ("15", ["2 2", "1 2", "10 30", "1"], 2, stats.uniform(10, 20)),
    ("16", ["2 16 1", *PREDICTORS], 2, positive(6, 8)),
    ("17", ["2 0.25 1", *PREDICTORS], 2, stats.lognorm(0.5, scale=2 * np.exp(3 - 0.125))),
    ("18", ["2 16 -3", *PREDICTORS], 2, positive(-1, 4)),
    ("18", ["0 1 500"], 2, stats.norm(500, 1)),
    ("18", ["0 0 500"], 2, levels([500], [1])),
    ("19", ["2 0.25 1", *PREDICTORS], 2, stats.lognorm(0.5, scale=np.exp(3 - 0.125))),
    ("20", ["2", "5 7"], 2, levels([7], [1])),
    ("21", ["2", "100 300", "5"], 2, stats.uniform(40, 80)),
    ("2 14", ["2", "5 10", "1 1", "2", "20 30"], 2, stats.uniform(10, 20)),
]


@pytest.mark.parametrize(("numbers", "lines", "ssb", "expected"), MODELS)
def test_draws_and_the_mean_curve_have_their_closed_forms(numbers, lines, ssb, expected):
    made = mixture(numbers, lines)
    found = np.sort(draws(made, [ssb], years=6)[-1, 0])
    gap = found.searchsorted(found, "right") / len(found) - expected.cdf(found)
    assert abs(gap).max() < 0.014  # Kolmogorov's limit at 0.1%
    assert made.curve.recruits(np.array([10.0 * ssb])) == pytest.approx(100 * expected.mean())


@pytest.mark.parametrize(("numbers", "lines"), [x[:2] for x in MODELS])
def test_a_lane_ignores_the_others_and_rules_share_their_luck(numbers, lines):
    made = mixture(numbers, lines)
    whole = draws(made, [0, 1, 4, 4, 9], replicates=range(200))
    assert (draws(made, [4], replicates=[130, 7])[:, 0] == whole[:, 2][:, [130, 7]]).all()
    assert (whole[:, 2] == whole[:, 3]).all()
    assert (whole >= 0).all()


@pytest.mark.parametrize(("first_age", "expected"), [(1, [5, 11, 12, 12]), (0, [11, 12, 12, 12])])
def test_predictors_and_chances_go_by_the_year_of_spawning(first_age, expected):
    made = mixture("18", ["2 0 10", *PREDICTORS], first_age=first_age)
    assert draws(made, [1])[:, 0, 0].tolist() == expected
    lines = [x for level in (5, 11, 12) for x in ("1", str(level))]
    made = mixture("3 3 3", lines, ["1 0 0", "0 1 0", "0 0 1"], first_age)
    assert (expected == draws(made, [1])[:, 0].T).all()


@pytest.mark.parametrize(
    ("first_age", "lines"), [(1, ["2", "5 7"]), (0, ["2", "5 7"]), (0, ["3", "1 5 7"])]
)
def test_fixed_recruits_begin_in_the_second_year(first_age, lines):
    assert draws(mixture("20", lines, first_age=first_age), [1], 3)[:, 0, 0].tolist() == [5, 7, 7]


def test_a_residual_starts_afresh_after_a_year_without_a_chance():
    made = mixture("20 13", ["1", "5", "3 0.25", "0.6 2"], ["1 0", "0 1", "0 1"])
    fixed, first, second, _ = np.log(draws(made, [1])[:, 0])
    assert fixed == pytest.approx(np.log(5))
    assert (first.mean(), first.std()) == pytest.approx((3, 0.4), abs=0.01)
    assert np.polyfit(first, second, 1)[0] == pytest.approx(0.6, abs=0.03)


def test_equilibria_on_steps():
    def settled(lines, each):
        return mixture("1", lines).curve.equilibrium_recruits(np.array(each))

    assert settled(MARKOV, [0, 0.01, 0.014, 0.1]) == pytest.approx([0, 1000, 1500, 3500])
    falling = ["2 2", "10 40", "2 9", "0 1", "1 0"]
    assert settled(falling, [0.001, 0.01, 0.1]) == pytest.approx([4000, 2000, 1000], rel=2e-3)


def test_recruits_per_spawner_settle_only_beside_a_model_that_levels_off():
    curve = mixture("2 3", ["1", "2", "1", "1", "20"]).curve  # R = 10 S + 1000
    assert curve.equilibrium_recruits(np.array([0.05])) == pytest.approx(2000, rel=1e-5)
    for unsettled in (curve, mixture("4", TWO_STAGE).curve):
        with pytest.raises(hcrpipe.InputError, match="no equilibrium"):
            unsettled.equilibrium_recruits(np.array([0.05, 0.11]))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (("9", []), "withdrawn"),
        (("22", []), "no recruitment model 22"),
        (("1", ["2 1", "1 2", "5", "0.5 0.4"]), "SSB class 1 add up to 0.9"),
        (("1", ["1 3", "1", "5 2 9"]), "out of order"),
        (("2", ["2", "1 2", "1 0"]), "0 in the SSBs of model 2"),
        (("16", ["1.5 1 1"]), "whole number"),
        (("18", ["1 1 1", "1", "0 -9 0 0"]), "predicts -8 in 2031"),
        (("19", ["0 1 2200"]), "log scale"),
        (("20", ["2", "1 2"]), "year class of 2032"),
    ],
)
def test_refusals_name_the_line_and_cause(tmp_path, model, words):
    with pytest.raises(hcrpipe.InputError, match=rf"(?s)line \d+: \[RECRUIT\].*{words}"):
        hcrpipe.project(write_case(tmp_path, model=model))


def test_a_stock_with_no_equilibrium_is_projected_but_takes_no_rules(tmp_path):
    path = write_case(tmp_path, model=("16", ["0 0 600"]))
    results = hcrpipe.project(path)
    means = results["projection"].groupby("quantity")["mean"].agg(list)
    assert means["recruits"][1:] == pytest.approx(600 * np.array(means["ssb"][:-1]))
    assert results["warnings"]["message"].str.contains("no equilibrium").sum() == 1
    assert {"f_msy", "blim", "f_spr40"} & set(results["reference_points"]["name"]) == {"f_spr40"}
    study = {"stock": {"model": "agepro", "source": str(path)}, "reference_points": {"ssb_msy": 9}}
    with pytest.raises(hcrpipe.InputError, match="no equilibrium"):
        hcrpipe.load_study(study | {"rules": [{"type": "constant_f", "f": 0.1}]})


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 4, 16, 17, 18, 19])
def test_agepro_s_own_results(number):
    path = shared(f"data/agepro/haddock_recruit{number}/own1_recruit{number}.inp")
    table, printed = hcrpipe.project(path)["projection"], path.with_suffix(".out").read_text()
    ours = dict(iter(table.groupby("quantity")))

    def theirs(heading):
        lines = printed[re.search(f"^{heading}", printed, re.M).start() :].splitlines()
        rows = itertools.takewhile(str.strip, lines[3:])
        return 1000 * np.array([row.split()[1:] for row in rows], float).T

    for quantity, heading in (("ssb", "Spawning Stock Biomass"), ("catch", "Combined Catch")):
        median = theirs(f"{heading} Distribution")[4]
        assert ours[quantity]["p50"].to_numpy() == pytest.approx(median, rel=0.02)
    # In some cases recruits are too few to show in SSB. Both runs have 10,000 replicates.
    mean, sd = theirs("Recruits  ")[:, :-1]
    assert (abs(ours["recruits"]["mean"][1:] - mean) < 4 * sd * (2 / 10_000) ** 0.5).all()

import numpy as np
import pytest
from support import herring, paths, references

import hcrpipe
from hcrpipe.engine import metrics
from hcrpipe.engine.tally import Tally


def test_every_metric_against_its_definition_on_whole_trajectories():
    rule = {"type": "ramp", "f": "2 * f_msy", "lower": "0.6 * ssb_msy", "upper": "ssb_msy"}
    study = herring(rules=[rule], replicates=50, years=330, evaluate_last=300)
    study["reference_points"] = {"blim": 30_000, "ssb_collapsed": 15_000}
    ssb, f, catch, _ = (x[0, :, -300:] for x in paths(study))
    at = references(study)
    low, mean = ssb < 30_000, catch.mean(axis=1)
    over = f > at("f_msy")[:, None]
    expected = {
        "catch": mean,
        "landings": mean,
        "ssb": ssb.mean(1),
        "f": f.mean(1),
        "catch_rel_msy": mean / at("msy"),
        "ssb_rel_msy": ssb.mean(1) / at("ssb_msy"),
        "ssb_rel_unfished": ssb.mean(1) / 6e5,
        "catch_cv": catch.std(1, ddof=1) / mean,
        "iav": np.sqrt((np.diff(catch) ** 2).mean(1)) / mean,
        "aav": np.abs(np.diff(catch)).mean(1) / mean,
        "closed": (catch == 0).mean(1),
        "overfishing": over.mean(1),
        "overfished": (ssb < 0.5 * at("ssb_msy")[:, None]).mean(1),
        "depleted": (ssb < 0.4 * 6e5).mean(1),
        "kobe_green": (~over & (ssb >= at("ssb_msy")[:, None])).mean(1),
        "risk1": low.mean(1),
        "risk2": low.any(1) * 1.0,
        "risk3": low[:, low.sum(0).argmax()] * 1.0,
        "collapsed": (paths(study).ssb[0] < 15_000).any(1) * 1.0,
    }
    table = hcrpipe.run(study)["performance"].set_index("metric")
    for name, values in expected.items():
        assert values.any(), name
        wanted = [
            values.mean(),
            values.std(ddof=1) / 50**0.5,
            *np.percentile(values, [5, 25, 50, 75, 95]),
        ]
        assert list(table.loc[name, list(metrics.STATISTICS)]) == pytest.approx(wanted), name


def test_the_three_risks_of_two_replicates_each_below_once():
    at = references(herring(replicates=2, years=4, evaluate_last=4))
    tally = Tally({"below_blim": np.array([[1, 1]])}, np.array([[1, 0, 1, 0]]))
    risks = [metrics.summarise(name, tally, at)[0, 0] for name in ("risk1", "risk2", "risk3")]
    assert risks == [0.25, 1.0, 0.5]


def test_no_catch_gives_no_nan():
    table = hcrpipe.run(herring(rules=[{"type": "constant_f", "f": 0}]))["performance"]
    assert not table.isna().any().any()
    assert table.set_index("metric").loc[["catch", "iav", "closed"], "mean"].tolist() == [0, 0, 1]

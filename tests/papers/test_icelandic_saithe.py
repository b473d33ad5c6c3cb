import numpy as np
import pytest
from support import assert_reproduces, bundled, metric, paths, small

import hcrpipe


def test_the_bundled_study(dataframe_regression):
    results = hcrpipe.run(bundled("icelandic-saithe"))
    assert_reproduces(results, dataframe_regression)
    assert list(metric(results, "catch")) == pytest.approx([54.0] * 4, abs=0.5)

    # Not in the paper: the TACs that were set. Rounding allows 0.5 for the TAC, 0.25 for the last
    # one and 0.05 for B4+.
    advised = results["advice"].query("scenario == 'base' and rule == 'Official' and ssb > 100")
    assert list(advised["quota"]) == pytest.approx([57, 58, 55], abs=0.8)

    audit = results["audit"]
    assert audit[["continuous", "falls_to_zero", "monotone"]].all().all()
    caution = results["audit_caution"].query("scenario == 'base'").set_index("rule")["relation"]
    assert dict(caution) == {"Official": "less cautious", "Simple": "more cautious"}

    curves = results["advice_curves"].query("scenario == 'base'")
    official, simple = (
        curves[curves["rule"] == name].reset_index() for name in ("Official", "Simple")
    )
    r = np.minimum(official["ssb"] / 65, 1)
    gap = 0.1 * official["biomass_4_plus"] * r * (1 - r)
    assert list(official["quota"] - simple["quota"]) == pytest.approx(list(gap), abs=1e-9)


def test_a_calendar_year_takes_two_thirds_of_the_old_quota():
    rule = {"type": "smoothed_harvest_rate", "rate": 0.2, "from_age": 4, "trigger": 65}
    study = small("icelandic-saithe", rules=[rule], management={"assessment_error": None})
    stock = study["stock"]
    b4 = np.dot(stock["start"]["numbers"][1:], stock["weight"][1:])
    assert paths(study).catch[0, :, 0] == pytest.approx(50 * 2 / 3 + (0.2 * b4 + 50) / 2 / 3)

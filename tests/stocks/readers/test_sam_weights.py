"""The files that hold the weights of observations."""

import numpy as np
import pytest
from sam_files import CFG, set_line, write_stock, write_weights

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.sam.inputs import read_observed

CATCH, SURVEY = "cn_weights.dat", "survey_weights.dat"


@pytest.fixture
def folder(tmp_path):
    write_stock(tmp_path)
    write_weights(tmp_path)
    return tmp_path


@pytest.mark.parametrize("variances", [False, True])
def test_each_weight_lands_on_its_observation(folder, variances):
    of_catch, of_trawl = write_weights(folder, variances)
    observed = read_observed(folder, notes := [], warnings := [])
    catch, trawl, eggs = observed.series
    np.testing.assert_equal(catch.weights[:-1], of_catch)
    np.testing.assert_equal(trawl.weights, of_trawl)
    assert eggs.weights is None and not warnings
    assert [x.weights_are_variances for x in observed.series] == [variances, variances, False]
    assert f"taken as {'variances' if variances else 'relative weights'}" in notes[-1]
    # Given variances leave Trawl with no SD to estimate.
    keys = observed.configuration.observation_sd[:, 0].tolist()
    assert keys == ([0, -1, 1] if variances else [0, 1, 2])


def test_an_sd_needs_a_key_unless_every_variance_is_given(folder):
    write_weights(folder, variances=True)
    before = repr(read_observed(folder))
    set_line(folder / "model.cfg", 20, "-1 -1 -1 -1")
    set_line(folder / "model.cfg", 21, "1 -1 -1 -1")
    assert repr(read_observed(folder)) == before
    set_line(folder / SURVEY, 9, "1 0.1 NA 0.1")
    with pytest.raises(InputError, match="keyVarObs has no parameter for age 2 of Trawl"):
        read_observed(folder)


def test_the_kind_of_weights_may_differ_by_series(folder):
    (folder / "model.cfg").write_text(CFG + "$fixVarToWeight\n1 0 0\n")
    assert [x.weights_are_variances for x in read_observed(folder).series] == [True, False, False]


@pytest.mark.parametrize(
    "names",
    [("cod_CN_Weights.TXT", "cod-surveys-weight.dat"), ("cnweight.dat", "SurveyWeights.txt")],
)
def test_other_spellings_encodings_and_separators(folder, names):
    before = repr(read_observed(folder))
    for old, new in zip((CATCH, SURVEY), names, strict=True):
        text = (folder / old).read_text().replace(" ", ";").replace(".", ",").upper()
        (folder / old).unlink()
        (folder / new).write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert repr(read_observed(folder)) == before


def test_one_row_serves_all_years_and_a_missing_observation_has_no_weight(folder):
    set_line(folder / "cn.dat", 6, "NA 0 5 5")
    set_line(folder / CATCH, 6, "-1 0 2 3")
    np.testing.assert_equal(read_observed(folder).series[0].weights[0], [np.nan, np.nan, 2, 3])
    (folder / CATCH).write_text("\n\n1991 2019\n1 4\n2\n1 2 3 4\n")
    assert (read_observed(folder).series[0].weights[1:-1] == [1, 2, 3, 4]).all()


def test_weights_are_not_per_effort_and_an_index_may_have_them(folder):
    (folder / SURVEY).write_text("\n\nEggs\n2011 2020\n1 1 0 0\n-1 -1\n" + "2 8\n" * 10)
    _, trawl, eggs = read_observed(folder, [], warnings := []).series
    assert trawl.weights is None and (eggs.weights[20:] == 8).all()
    assert "line 7: the weights of Eggs are not divided" in warnings[0]
    assert "SAM ignores the weights of an index" in warnings[1]


@pytest.mark.parametrize(
    ("name", "line", "text", "cause"),
    [
        (CATCH, 7, "1 -2 1 1", "the weight of cn.dat at age 2 in 1992 is -2"),
        (CATCH, 7, "1 1 1 0", "at age 4 in 1992 is 0"),
        (CATCH, 7, "1 1 1", "there are 3 values"),
        (CATCH, 7, "1 1 Inf 1", "'Inf' stands where"),
        (CATCH, 3, "1992 2020", "years are 1992 to 2020, but those of cn.dat are 1991 to 2019"),
        (CATCH, 4, "0 3", "ages are 0 to 3"),
        (CATCH, 35, "#' @weight", "never runs"),
        (SURVEY, 8, "1 1 1 -1", "the weight of Trawl at age 3 in 1992 is -1"),
        (SURVEY, 4, "1990 2019", "but those of Trawl in survey.dat are 1991 to 2020"),
        (SURVEY, 6, "2 4", "ages are 2 to 4"),
        ("model.cfg", 35, "2", "fixVarToWeight has 2, but takes 0 or 1"),
        ("model.cfg", 35, "1 1", "fixVarToWeight has 2 values, but needs 3"),
    ],
)
def test_bad_weights_are_refused_at_their_line(folder, name, line, text, cause):
    set_line(folder / name, line, text)
    with pytest.raises(InputError, match=cause) as caught:
        read_observed(folder)
    assert f"{name}, line {line}:" in str(caught.value)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        (SURVEY, lambda x: x.replace("Trawl", "Trawls"), "no survey named Trawls"),
        (SURVEY, lambda x: x + x.split("\n", 2)[2], "Trawl has weights twice"),
        ("survey.dat", lambda x: x.replace("Eggs", "TRAWL"), "2 surveys named Trawl"),
        (CATCH, lambda _: "\n\n1991 2018\n1 4\n3\n2\n", "years are 1991 to 2018"),
        (CATCH, lambda _: "\n\n1991 2019\n1 4\n1\n" + "1 .5 .5 .5 .5\n" * 29, "are 5 values"),
        (CATCH, lambda _: "", "ends within its header"),
    ],
)
def test_weights_that_match_no_observations_are_refused(folder, name, change, cause):
    (folder / name).write_text(change((folder / name).read_text()))
    with pytest.raises(InputError, match=rf"_weights\.dat, line \d+: .*{cause}"):
        read_observed(folder)


def test_files_that_a_script_may_turn_into_weights_get_a_warning(folder):
    doubtful = ["WHG7aSurveyCv.txt", "q3cv.dat", "survey_variance.txt", "weights_cn.dat"]
    for name in [*doubtful, "catch_weights.dat", "stock_weight.csv", "notes.txt"]:
        (folder / name).write_text("")
    read_observed(folder, [], warnings := [])
    assert sorted(x.split()[0] for x in warnings) == doubtful


def test_a_stock_is_read_alike_with_weights_beside_it(folder):
    for name in ("n", "f"):
        (folder / f"{name}.dat").write_text((folder / "cn.dat").read_text())
    for path in [*folder.iterdir()]:
        if path.stem not in ("n", "f"):
            path.rename(folder / f"cod_{path.name}")
    beside = repr(read_source(folder).grids)
    for name in (CATCH, SURVEY):
        (folder / f"cod_{name}").unlink()
    assert repr(read_source(folder).grids) == beside

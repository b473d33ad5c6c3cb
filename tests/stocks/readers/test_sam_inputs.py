"""SAM's input files, and the data inside its fits."""

import random
import re

import numpy as np
import pytest
from pytest import approx
from sam_files import CFG, set_line, write_stock
from support import shared

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers import read_source, sam
from hcrpipe.stocks.readers.r import workspace
from hcrpipe.stocks.readers.r.objects import RObject, named_list
from hcrpipe.stocks.readers.sam.configuration import default_configuration, read_configuration
from hcrpipe.stocks.readers.sam.inputs import read_observed

STOCKS = ("nscod", "nsher", "bfte2014", "nsher_bh", "codIN3Ben_ricker", "mack_notags")


@pytest.fixture
def folder(tmp_path):
    write_stock(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", STOCKS)
def test_the_files_hold_what_sam_fitted(name):
    folder = shared(f"data/sam/{name}")
    ours, theirs = read_observed(folder), read_source(folder / "fit.rds").observed
    assert repr(ours.configuration) == repr(theirs.configuration)
    for a, b in zip(ours.series, theirs.series, strict=True):
        assert (a.kind, a.last_year, a.timing) == (b.kind, b.last_year, approx(b.timing))
        assert np.isfinite(a.values).sum() == np.isfinite(b.values).sum()
        np.testing.assert_allclose(a.values[:, -len(b.ages) :], b.values)
    for quantity, values in theirs.biology.items():
        np.testing.assert_allclose(ours.biology[quantity], values)
    exported = np.genfromtxt(folder / "parameters.csv", delimiter=",", skip_header=1)
    assert np.concatenate([*theirs.parameters.values()]) == approx(exported[:, 2])
    assert theirs.parameter_covariance.diagonal() ** 0.5 == approx(exported[:, 3])


def test_a_configuration_of_version_0_12_reads_alike():
    observed = read_observed(folder := shared("data/sam/nscod"))
    path = folder / "model_as_saved_by_0.12.cfg"
    newer = read_configuration(path, observed.ages, observed.series)
    assert repr(newer) == repr(observed.configuration)


def test_surveys_are_per_effort_and_tables_reach_the_last_year(folder):
    set_line(folder / "survey.dat", 7, "2 10 -1 NA")
    observed = read_observed(folder, notes := [])
    catch, trawl, eggs = observed.series
    np.testing.assert_equal(trawl.values[0], [5, np.nan, np.nan])
    assert (trawl.timing, eggs.kind, eggs.ages) == (0.25, "biomass", range(1, 2))
    assert (catch.last_year, observed.years[-1]) == (2019, 2020)
    assert observed.biology["landings_weight"][-1] == approx([0.3, 0.8, 1.5, 2.5])
    assert "There is no pf.dat, so f_before_spawning is 0, as in SAM." in notes


def test_without_a_configuration_the_defaults_hold(folder):
    (folder / "model.cfg").unlink()
    observed = read_observed(folder, notes := [])
    setup = observed.configuration
    assert "no model.cfg" in notes[-1]
    assert (setup.f_states.tolist(), setup.n_sd.tolist()) == ([0, 1, 2, 2], [0, 1, 1, 1])
    assert setup.catchability.tolist() == [[-1] * 4, [0, 1, 1, -1], [2, -1, -1, -1]]
    assert setup.observation_sd.tolist() == [[0] * 4, [1, 1, 1, -1], [2, -1, -1, -1]]
    assert (setup.f_correlation, setup.recruitment, setup.biomass_kinds) == (2, 0, (-1, -1, 0))
    assert repr(default_configuration(observed.ages, observed.series, (3, 4))) == repr(setup)


def test_an_older_configuration_has_one_flag_for_the_plus_group(folder):
    set_line(folder / "model.cfg", 7, "0")
    assert read_observed(folder).configuration.plus_groups == (False,) * 3


@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("cp1252", "\r")])
def test_other_encodings_cases_and_separators(folder, encoding, end):
    before = repr(read_observed(folder))
    for path in [*folder.iterdir()]:
        text = path.read_text().replace("Made up", "Påhittad").replace(" ", "\t").replace(".", ",")
        text = text.lower() if path.suffix == ".cfg" else text
        path.unlink()
        (folder / f"torsk_{path.name.upper()}").write_bytes(
            text.replace("\n", end).encode(encoding)
        )
    assert repr(read_observed(folder)) == before


@pytest.mark.parametrize(
    ("name", "line", "text", "cause"),
    [
        ("model.cfg", 3, "0", "minAge is 0, but the data have ages 1 to 4"),
        ("model.cfg", 9, "0 1 x 2", "keyLogFsta has 'x', which is no number"),
        ("model.cfg", 9, "0 1 3 3", "keyLogFsta has 3, but no 2"),
        ("model.cfg", 10, "3 3 3 3", "several catch fleets"),
        ("model.cfg", 12, "$corFlags", "Did you mean corFlag?"),
        ("model.cfg", 12, "$minAge", "minAge is given twice"),
        ("model.cfg", 13, "3", "corFlag 3 asks for"),
        ("model.cfg", 16, "0 1 1", "keyLogFpar has a row of 3 values"),
        ("model.cfg", 20, "1 -1 1 -1", "keyVarObs has no parameter for age 2 of Trawl"),
        ("model.cfg", 23, '"ID" "US" "ID"', "obsCorStruct US asks for"),
        ("model.cfg", 25, "63", "stockRecruitmentModelCode 63 asks for"),
        ("model.cfg", 27, "2 5", "fbarRange is 2 to 5"),
        ("model.cfg", 29, "-1 -1 3", "keyBiomassTreat 3 asks for"),
        ("model.cfg", 29, "-1 -1 4", "keyBiomassTreat 4 asks for"),
        ("model.cfg", 31, '"ALN" "LN" "LN"', "obsLikelihoodFlag ALN asks for"),
        ("model.cfg", 33, "0.1", "fracMixN 0.1 asks for"),
        ("model.cfg", 34, "$keyXtraSd 1 2000 1 0", "keyXtraSd 1 asks for"),
        ("model.cfg", 34, "$predVarObsLink -1 0", "predVarObsLink 0 asks for"),
        ("model.cfg", 34, "$seasonTimes 0 0.5 1", "fishing seasons"),
        ("model.cfg", 34, "$initState 1", "initState 1 asks for"),
        ("model.cfg", 34, "$keyScaleMModel 1", "keyScaleMModel 1 asks for a scaled M"),
        ("model.cfg", 34, "$fecundityScaling NA", "fecundityScaling NA asks for"),
        ("model.cfg", 34, "$mortalityModelMeanStructure 0", "asks for an estimated M at age"),
        ("model.cfg", 34, "$keyLogFrho -1 0", "keyLogFrho 0 asks for"),
        ("cn.dat", 35, "#' @weight\n#' matrix(2, 29, 4)", "@weight gives weights"),
        ("cn.dat", 1, " ##'@cov", "@cov gives covariances"),
        ("cn.dat", 35, "#' @cov-weight", "@cov-weight gives covariances"),
        ("cn.dat", 35, "#' @time\n#' c(0, 0.5)", "@time gives a season"),
        ("survey.dat", 37, "#' @cor", "@cor gives correlations"),
        ("model.cfg", 34, "$somethingNew 1", "somethingNew is not an option"),
        ("survey.dat", 4, "2020 1991", "the years of Trawl cannot run from 2020 to 1991"),
        ("survey.dat", 5, "1 1 3 6", "the season of Trawl"),
        ("survey.dat", 8, "1 2 3", "3 values for Trawl in 1992"),
        ("survey.dat", 8, "1 2 3 4o", "'4o' stands where"),
        ("survey.dat", 8, "0 2 3 4", "an effort of 0"),
        ("survey.dat", 37, "1 2 3 4", "Trawl has more rows than its years"),
        ("cn.dat", 7, "1 2 3 1,234", "could mark decimals or thousands"),
        ("mo.dat", 6, "0 50 100 100", "maturity at age 2 in 1991 is 50"),
        ("nm.dat", 3, "1991 2019", "but those of Trawl in survey.dat are 1991 to 2020"),
        ("sw.dat", 6, "1 NA 2 3", "weight at age 2 in 1991 is missing"),
    ],
)
def test_a_fault_is_named_with_its_line(folder, name, line, text, cause):
    set_line(folder / name, line, text)
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        read_observed(folder)
    assert (caught.value.file.name, caught.value.line) == (name, line)


def test_the_rest_of_a_keys_line_is_ignored_unless_it_holds_the_only_values(folder):
    before = repr(read_observed(folder))
    text = CFG.replace("$obsLikelihoodFlag", '$obsLikelihoodFlag | one of "LN" "ALN"')
    text = text.replace("$corFlag", "$corFlag 2").replace("$fbarRange\n", "$fbarRange")
    (folder / "model.cfg").write_text(text + "$keyXtraSd has 4 columns\n")
    assert repr(read_observed(folder)) == before


def test_the_keys_of_version_0_12_4_do_nothing_at_their_defaults(folder):
    before = repr(read_observed(folder))
    keys = "$keyScaleMModel\n0\n$fecundityScaling\n1\n$recVarScaleDegree\n0\n$keyLogFmu\n-1 -1\n"
    (folder / "model.cfg").write_text(CFG + keys)
    assert repr(read_observed(folder)) == before


def test_files_that_would_change_the_model_are_named(folder):
    (folder / "cn_00002.dat").write_text((folder / "cn.dat").read_text() + "#' @author\n#' 1\n")
    set_line(folder / "cn.dat", 35, "#' @author\n#' 'A name'")
    read_observed(folder, [], warnings := [])
    assert [x[:25] for x in warnings] == ["cn_00002.dat is not read."]


@pytest.mark.parametrize("empty", ["NA", "0", "-1"])
def test_last_rows_with_no_observation_are_not_years_of_data(folder, empty):
    before = repr(read_observed(folder))
    for name in ("cn.dat", "cw.dat"):
        header = "Padded\n1 2\n1991 2022\n1 4\n1\n"
        body = (folder / name).read_text().splitlines(True)[5:]
        body *= 29 // len(body)
        (folder / name).write_text(
            header + "".join(body) + f"{empty} " * 4 + f"\n{f'{empty} ' * 4}" * 2
        )
    text = (folder / "survey.dat").read_text().replace(" 2020\n", " 2021\n")
    text = text.replace("Eggs", f"1 {empty} {empty} {empty}\nEggs") + f"1 {empty}\n"
    (folder / "survey.dat").write_text(text)
    notes = []
    assert repr(read_observed(folder, notes)) == before
    assert notes[0].startswith("cn.dat has no observation after 2019")
    assert "line 35" in notes[0]


def test_a_power_that_sam_ignores_is_named_and_left_out(folder):
    powers = "$keyQpow\n-1 -1 -1 -1\n-1 1 -1 -1\n0 -1 -1 -1\n"
    (folder / "model.cfg").write_text(CFG + powers)
    warnings = []
    assert read_observed(folder, [], warnings).configuration.power[2, 0] == 0
    assert not warnings
    (folder / "model.cfg").write_text(CFG.replace(" -1 -1 0\n", " -1 -1 5\n") + powers)
    keys = read_observed(folder, [], warnings).configuration.power
    assert keys[1:, :2].tolist() == [[-1, 0], [-1, -1]]
    assert "keyQpow has a key for Eggs that SAM ignores" in warnings[0]


def test_correlated_errors_need_their_keys(folder):
    (folder / "model.cfg").write_text(CFG.replace('"ID" "ID" "ID"', '"ID" "AR" "ID"'))
    with pytest.raises(InputError, match="keyCorObs has no parameter for age 1 of Trawl") as caught:
        read_observed(folder)
    assert caught.value.line == 22


def test_damaged_files_are_read_or_refused_with_a_line(folder):
    rng, refused = random.Random(1), 0
    junk = [
        "",
        "\n",
        "NA",
        "-1",
        "0",
        "7",
        "1e999",
        "1e-320",
        "99999999",
        "x",
        "$",
        "#",
        "0.5",
        ",",
    ]
    for _ in range(250):
        path = folder / rng.choice(["model.cfg", "survey.dat", "model.cfg", "cn.dat", "nm.dat"])
        parts = re.split(r"(\s+)", whole := path.read_text())
        at = rng.randrange(min(len(parts), rng.choice([40, 1000])))
        parts[at : at + rng.choice([1, 1, 1, 9, 1000])] = [rng.choice(junk)]
        path.write_text("".join(parts))
        try:
            observed = read_observed(folder)
        except InputError as error:
            refused += 1
            line = error.line
        else:
            line = 1
            assert all(np.isfinite(x).all() for x in observed.biology.values())
        assert line, "".join(parts)
        path.write_text(whole)
    assert 100 < refused < 250


def numbers(*values):
    return RObject("numbers", np.array(values, dtype=float), {})


@pytest.mark.parametrize(
    ("part", "name", "value", "cause"),
    [
        ("data", "weight", numbers(1), "data$weight does not match"),
        ("data", "fleetTypes", numbers(0, 2, 5), "tagging data"),
        ("data", "fleetTypes", numbers(0, 0, 2), "several catch fleets"),
        ("conf", "corFlag", numbers(3), "corFlag 3"),
        ("pl", "logQpow", numbers(0), "fixed or tied values of logQpow"),
        ("", "low", named_list([("logFpar", numbers(-9))]), "bounds on logFpar"),
    ],
)
def test_a_fit_with_an_option_that_we_lack_still_opens(part, name, value, cause):
    path = shared("data/sam/nscod/fit.rds")
    with workspace.chosen(path, None) as ((_, found, _), _, _):
        holder = found[part] if part else found
        holder.values[holder.names.index(name)] = value
        reading = sam.read(path, found)
    assert (reading.observed, len(reading.ssb)) == (None, 53)
    assert cause in reading.unobserved


def edited(name, *changes):
    """A public fit, read after each (part, name, value) has replaced or joined its own."""
    path = shared(f"data/{name}")
    with workspace.chosen(path, None) as ((_, found, _), _, _):
        for part, key, value in changes:
            value = value(found) if callable(value) else value
            if part == "attributes":
                found.attributes[key] = value
                continue
            items = dict(zip(found[part].names, found[part].items, strict=True)) | {key: value}
            found.values[found.names.index(part)] = named_list(list(items.items()))
        return sam.read(path, found)


def weights_of(fleet, weight):
    def change(found):
        return numbers(*np.where(found["data"]["aux"].array[:, 1] == fleet, weight, np.nan))

    return "data", "weight", change


def test_a_saved_fit_brings_the_weights_that_sam_used():
    fit = "sam/mack_notags/fit.rds"
    catch, *surveys = edited(fit, weights_of(1, 4)).observed.series
    np.testing.assert_equal(catch.weights, catch.values * 0 + 4)
    assert not catch.weights_are_variances and all(x.weights is None for x in surveys)
    index = edited(fit, weights_of(2, 4)).observed.series[1]
    assert (index.kind, index.weights) == ("biomass", None)
    for bad in (0, -1, np.inf):
        assert f"data$weight is {bad:g} for catch" in edited(fit, weights_of(1, bad)).unobserved


@pytest.mark.parametrize("fixed", [None, "replaced", "another"])
def test_a_saved_fit_may_have_fixed_an_sd_that_its_variances_replace(fixed):
    """Cod's last survey has the last two of its seven SDs."""
    whole = edited("sam/nscod/fit.rds").observed

    def estimated(found):
        par = found["opt"]["par"]
        sds = np.flatnonzero(np.array(par.names) == "logSdLogObs")
        gone = {None: sds[:0], "replaced": sds[5:], "another": sds[:2]}[fixed]
        kept = np.delete(np.arange(len(par.names)), gone)
        names = named_list([(par.names[at], numbers(0)) for at in kept]).attributes
        return RObject("numbers", par.vector[kept], names)

    variances = ("conf", "fixVarToWeight", numbers(0, 0, 1))
    found = edited("sam/nscod/fit.rds", weights_of(3, 0.1), variances, ("opt", "par", estimated))
    if fixed == "another":
        assert "fixed or tied values of logSdLogObs" in found.unobserved
        return
    assert found.observed.parameters["logSdLogObs"] == approx(whole.parameters["logSdLogObs"][:5])
    assert (found.observed.configuration.observation_sd[2] == -1).all()
    if not fixed:
        assert len(found.observed.parameter_covariance) == len(whole.parameter_covariance) - 2


@pytest.mark.parametrize(("code", "centre"), [(0, "median"), (1, "mean"), (2, "mode")])
def test_survival_noise_is_centred_by_the_second_mean_assumption(code, centre):
    reading = edited("sam/nsher_bh/fit.rds", ("conf", "logNMeanAssumption", numbers(0, code)))
    assert reading.uncertainty.survival_centre == centre
    assert reading.productivity.recruitment["bias_correction"] is False


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("fracMixN", [0.1]),
        ("mortalityModelMeanStructure", [3]),
        ("keyScaleMModel", [1]),
        ("recruitmentAutocorrelation", [1]),
        ("fecundityScaling", [1.2]),
        ("logNMeanAssumption", [2, 0]),
        ("seasonTimes", [0, 0.5, 1]),
        ("somethingNew", [1]),
    ],
)
def test_a_setting_of_the_dynamics_that_is_not_followed_is_named(key, values):
    (warning,) = edited("sam/nsher_bh/fit.rds", ("conf", key, numbers(*values))).warnings
    assert key in warning


def test_a_saved_fits_last_rows_with_no_observation_are_not_years_of_data():
    def emptied(fit):
        return numbers(
            *np.where(fit["data"]["aux"].array[:, 0] > 2013, np.nan, fit["data"]["logobs"].vector)
        )

    observed = edited("sam/nscod/fit.rds", ("data", "logobs", emptied)).observed
    assert {observed.years[-1], *(x.last_year for x in observed.series)} == {2013}


@pytest.mark.parametrize(
    ("version", "predictions", "timing"),
    [("0.11.0", False, 0), ("0.12.0", False, 0.9), ("0.12.0", True, 0)],
)
def test_a_saved_fit_times_total_biomass_as_its_own_version_did(version, predictions, timing):
    def of_untimed_biomass(fit):
        report, years = fit["sdrep"]["value"], fit["data"]["aux"].array[:, 0].astype(int)
        logs = report.vector[np.array(report.names) == "logtsb"]
        return numbers(*logs[years - years.min()] - 3) if predictions else numbers()

    observed = edited(
        "sam/mack_notags/fit.rds",
        ("conf", "keyBiomassTreat", numbers(-1, 5, -1, -1)),
        ("data", "sampleTimes", numbers(0, 0.9, 0.5, 0.5)),
        ("rep", "predObs", of_untimed_biomass),
        ("attributes", "Version", RObject("strings", [version], {})),
    ).observed
    assert [x.timing for x in observed.series] == [0, timing, 0.5, 0.5]

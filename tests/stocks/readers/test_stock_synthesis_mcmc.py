"""The files of an MCMC: where they lie, their labels, and what is wrong with them."""

import gzip
import json

import numpy as np
import pytest
from chains import NAMES, copy_report, scaled, study_of, write_chain
from support import save, shared

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.stock_synthesis.mcmc import read_chain

SIZES = np.linspace(0.8, 1.2, 30)


@pytest.fixture
def folder(tmp_path):
    parameters, derived = copy_report("ss3/simple_small", tmp_path)
    drawn, totals = scaled(parameters, derived, SIZES)
    write_chain(
        tmp_path, {"NatM_uniform_Fem_GP_1": 0.1 * SIZES, "SR_BH_steep": SIZES - 0.2} | drawn, totals
    )
    return tmp_path


def edit(folder, change, names=NAMES):
    for name in names:
        lines = (folder / name).read_text().splitlines(keepends=True)
        (folder / name).write_text("".join(change(lines)))
    return folder / "Report.sso"


def replacing(old, new):
    return lambda lines: [x.replace(old, new) for x in lines]


def fit_only(lines):
    return [lines[0], "0 " + lines[1].split(" ", 1)[1]]


@pytest.mark.parametrize(
    "change",
    [
        lambda x: fit_only(x) + x + fit_only(x),
        lambda x: x[:9] + x[:1] + x[9:],
        lambda x: x + x,
        lambda x: [line.replace(" \n", "\r\n").replace(" ", ",") for line in x],
        replacing("SR_LN(R0)", "SR_LN.R0."),
        replacing("NatM_uniform", "NatM_p_1"),
        replacing("SSB_2", "SPB_2"),
    ],
)
def test_the_same_draws_are_read_however_they_were_written(change, folder):
    chain = read_chain(edit(folder, change))
    assert chain.natural_mortality == pytest.approx(np.array([SIZES, SIZES]), 1e-5)
    assert chain.ssb[2023] == pytest.approx(SIZES, 1e-5)
    assert chain.curve["steepness"] == pytest.approx(SIZES - 0.2, 1e-5)
    assert not [x for x in chain.doubts if "sampled" in x]


def test_a_packed_chain_in_a_subfolder_goes_before_a_fits_rows(folder):
    (folder / "MCMC").mkdir()
    for name in NAMES:
        (folder / "MCMC" / f"{name}.gz").write_bytes(gzip.compress((folder / name).read_bytes()))
    assert len(read_chain(edit(folder, fit_only))) == 30


@pytest.mark.parametrize(
    ("change", "names", "words"),
    [
        (lambda x: [*x[:-1], x[-1][:30]], NAMES[1:], "line 31.*cut off"),
        (lambda x: x[:-2], NAMES[:1], "28 draws and derived_posteriors.sso has 30"),
        (lambda x: [], NAMES[:1], "0 draws"),
        (lambda x: x[1:], NAMES, "no header"),
        (replacing("3 102 ", "3 107 "), NAMES[1:], "different runs"),
        (replacing(" 0.08 ", " nan "), NAMES[:1], "line 2.*NatM_uniform_Fem_GP_1 is not a number"),
        (replacing(" 0.6 ", " 1.6 "), NAMES[:1], "SR_BH_steep cannot be 1.6"),
        (replacing("SR_BH_steep", "Main_RecrDev_2030"), NAMES[:1], "not of the report's model"),
        (replacing("SSB_2025", "SSB_2010"), NAMES[1:], "years before the report's first"),
        (replacing("Recr_2012", "Other"), NAMES[1:], "(?s)no column Recr_2012.*sdreport"),
        (lambda x: x + replacing("SR_BH", "SR")(x), NAMES[:1], "line 33.*other columns"),
        (fit_only, NAMES, "(?s)no draws of an MCMC.*-mceval"),
    ],
)
def test_damaged_files_are_refused_with_the_cause(change, names, words, folder):
    with pytest.raises(InputError, match=words):
        read_chain(edit(folder, change, names))


def test_another_models_chain_is_refused(tmp_path):
    write_chain(tmp_path, *scaled(*copy_report("ss3/simple_small", tmp_path), 3 * SIZES))
    with pytest.raises(InputError, match="its SSB is 3 times the report's"):
        read_chain(tmp_path / "Report.sso")
    for path in shared("data/hake-mcmc/mcmc").iterdir():
        (tmp_path / path.stem).write_bytes(path.read_bytes())
    with pytest.raises(InputError, match="not of the report's model"):
        read_chain(tmp_path / "Report.sso")


def test_burn_in_and_a_short_chain_are_told(folder):
    assert "burn-in" not in str(read_chain(folder / "Report.sso").doubts)
    chain = read_chain(edit(folder, lambda x: [x[0], x[1].replace("1 100 ", "1 60 "), *x[2:]]))
    assert "in the first 1 of its draws" in chain.doubts[0]
    assert "only 30 draws" in chain.doubts[1]


def test_breakpoints_of_m_that_move_apart_are_named_and_not_followed(tmp_path):
    drawn, totals = scaled(*copy_report("ss3/wbc", tmp_path), SIZES)
    write_chain(tmp_path, drawn | {"NatM_p_2_Fem_GP_1": 0.8 * SIZES}, totals)
    chain = read_chain(tmp_path / "Report.sso")
    assert (chain.natural_mortality == 1).all()
    assert "M (NatM_p_2_Fem_GP_1)" in chain.doubts[0]


def test_the_report_opens_whatever_its_chain_is_like(folder, cli):
    study = study_of(folder)
    assert "an MCMC of 30 draws" in json.loads(cli("inspect", folder, "--json")[1])["also"]
    edit(folder, lambda x: x[:-2], NAMES[:1])
    assert "The MCMC cannot be used" in cli("init", folder, "-o", folder / "first.yaml")[1]
    assert "  start: {sd: 0.2}" in (folder / "first.yaml").read_text()
    assert cli("check", save(folder, study_of(folder, uncertainty=None)))[0] == 0
    for name, words in zip(
        NAMES, ("no posteriors.sso beside", "no posteriors.sso or"), strict=True
    ):
        (folder / name).unlink()
        status, text = cli("check", save(folder, study))[:2]
        assert status == 2
        assert words in text
        assert "-mceval" in text

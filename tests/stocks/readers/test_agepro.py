import numpy as np
import pytest
from agepro import NUMBERS, WEIGHT, at_age, write_case
from support import shared

import hcrpipe
from hcrpipe.stocks.readers.agepro import read_agepro


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.lower().encode("utf-8-sig"),
        lambda text: text.replace("  ", "\t").replace("\n", "\t\t\n\n").encode(),
        lambda text: text.replace("  ", ",").encode(),
        lambda text: text.replace("[RECRUIT]", "RECRUIT]").encode(),
        lambda text: text.replace("  ", ", ").encode(),
        lambda text: text.replace("  ", ";").replace("0.", "0,").encode(),
        lambda text: text.replace("case.bsn", r"C:\NFT\Runs\CASE.BSN").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, saved):
    path = write_case(tmp_path)
    path.write_bytes(saved(path.read_text()))
    case = read_agepro(path)
    assert case.bootstraps[:, 0].tolist() == (1000 * NUMBERS).tolist()
    assert np.allclose(case.at_age["CATCH_WEIGHT"].mean, WEIGHT / 1000)
    assert case.projection["schedule"] == [{"f": 0.3}] * 4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"GENERAL": ["2030 2033 1 3 1 0 1 0 7"]}, r"line 5: \[GENERAL\].*no fleet"),
        ({"fleets": 2}, r"\[HARVEST\]: it ends before"),
        ({"NATMORT": ["1 0", "m.dat"]}, "m.dat is not there"),
        ({"REBUILD": ["2033 100 3 50"]}, "no kind of target"),
        ({"REBUILD": ["2050 100 0 50"]}, "2050 is not projected"),
        ({"RETRO": ["1 1 1"]}, r"\[RETRO\].*this section"),
        ({"HARVEST": None}, r"\[HARVEST\] is missing"),
        ({"HARVEST": ["0 0 0 0", "0.1 0.1 0.1"]}, "3 values.*not 4"),
        ({"HARVEST": ["0 0 0 0", "0.1 NaN 0.1 0.1"]}, "'NaN'.*not a number"),
        ({"MATURITY": at_age(1.5)}, "out of range"),
        ({"MATURITY": [*at_age(1), "1 1 1"]}, "one too many"),
        ({"BOOTSTRAP": ["2 1000", "case.bsn"]}, "1 of the 2 bootstraps"),
        ({"BOOTSTRAP": ["1 1000", "other.bsn"]}, "other.bsn is not there"),
    ],
)
def test_refusals_name_the_cause(tmp_path, changes, words):
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.project(write_case(tmp_path, **changes))


def test_values_beyond_the_last_age_are_passed_over_with_a_warning(tmp_path):
    case = read_agepro(write_case(tmp_path, NATMORT=["0 0", "0.1 0.2 0.3", "0.1 0.1 0.2 0.9"]))
    assert case.at_age["NATMORT"].cv.tolist() == [0.1, 0.1, 0.2]
    assert "[NATMORT] has 4 values for the CVs" in case.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "no values"), ("1 1 1\n1 1", "own.dat, line 2.*2 values"), ("0 0 0", "zero at every")],
)
def test_a_faulty_file_of_values(tmp_path, text, words):
    (tmp_path / "own.dat").write_text(text)
    with pytest.raises(hcrpipe.InputError, match=words):
        read_agepro(write_case(tmp_path, FISHERY=["1 0", "own.dat"]))


def test_a_file_cut_off_anywhere_is_refused(tmp_path):
    path = write_case(tmp_path)
    lines = path.read_text().splitlines()
    for end in range(len(lines)):
        path.write_text("\n".join(lines[:end]))
        with pytest.raises(hcrpipe.InputError):
            read_agepro(path)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gb_yellowtail/Fref025.inp", "SPLITSERIES_BOOT.bsn is not there"),
        ("gb_yellowtail/FREF025_LONG.INP", "SPLITSERIES_BOOT.bsn is not there"),
    ],
)
def test_public_cases_that_cannot_run(cli, tmp_path, name, words):
    status, printed = cli("project", shared(f"data/agepro/{name}"), "--out", tmp_path / "out")
    assert (status, words in printed, (tmp_path / "out").exists()) == (2, True, False)


def test_a_section_is_never_passed_over(tmp_path):
    path = write_case(tmp_path)
    plain, text = read_agepro(path).bootstraps, path.read_text() + "\n[OPTIONS]\n0 0 0\n"
    path.write_text(text + "[RETROADJUST] # rho\n0.5 0.5 0.5\n")
    np.testing.assert_allclose(read_agepro(path).bootstraps, plain / 2)
    path.write_text(text + "[RETROADJUST\n0.5 0.5 0.5\n")
    with pytest.raises(hcrpipe.InputError, match="is no heading"):
        read_agepro(path)
    path.write_text(text + "[RETROADJUST]\n1,500 0.5 0.5\n")
    with pytest.raises(hcrpipe.InputError, match="decimals or thousands"):
        read_agepro(path)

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
        ({"GENERAL": ["2030 2033 1 3 1 2 1 0 7"]}, r"line 5: \[GENERAL\].*2 fleets"),
        ({"GENERAL": ["2030 2033 0 2 1 1 1 0 7"]}, "first age of 0"),
        ({"NATMORT": ["1 0", "m.dat"]}, "a file of their own"),
        ({"REBUILD": ["2033 100 2 50"]}, "mean biomass"),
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
        ("uku/Example_UKU.INP", "4 fleets"),
        ("redfish/Example1.INP", "2 fleets"),
        ("gb_yellowtail/Fref025.inp", "SPLITSERIES_BOOT.bsn is not there"),
        ("gb_yellowtail/FREF025_LONG.INP", "SPLITSERIES_BOOT.bsn is not there"),
    ],
)
def test_public_cases_that_cannot_run(cli, tmp_path, name, words):
    status, printed = cli("project", shared(f"data/agepro/{name}"), "--out", tmp_path / "out")
    assert (status, words in printed, (tmp_path / "out").exists()) == (2, True, False)

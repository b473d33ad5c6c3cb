import re

import numpy as np
import pytest
from rdat_files import YEARS, asap_model, dump
from support import shared

import hcrpipe
from hcrpipe.core.errors import InputError

# The file has seven digits, so each value is off by up to 5e-7, and a result combines several.
DIGITS = 1e-5
REAL = {
    "gb_yellowtail/GBYT_000.rdat": (1973, 6, (5, 6)),
    "wham_BASE_3/BASE_3.RDAT": (1931, 9, (5, 7)),
    "white_hake/WH_000.rdat": (1963, 9, (6, 9)),
}


@pytest.fixture
def load(tmp_path):
    def from_text(text, name="run.rdat"):
        (tmp_path / name).write_bytes(text.encode())
        return hcrpipe.read_stock(tmp_path / name)

    return from_text


def assert_agrees(stock, ssb, fbar, landings, discards):
    history, v = stock.history(), stock.values
    left = v["numbers"] * np.exp(-v["natural_mortality"] - v["fishing_mortality"])
    left[:, -2] += left[:, -1]
    for ours, own in [
        (history["ssb"], ssb),
        (history["source_ssb"], ssb),
        (history["f"], fbar),
        (history["landings"], landings),
        (history["catch"], landings + discards),
        (left[:-1, :-1], v["numbers"][1:, 1:]),
    ]:
        np.testing.assert_allclose(ours, own, rtol=DIGITS)
    assert (stock.format, stock.plus_group, stock.warnings) == ("asap", True, [])


@pytest.mark.parametrize(("fleets", "isfecund"), [(1, 0), (2, 0), (11, 0), (2, 1)])
def test_a_model_is_recovered_from_its_file(load, fleets, isfecund):
    items = asap_model(fleets, isfecund)
    stock = load(dump(items))
    catches = (items[name].sum(axis=0) for name in ("catch.pred", "discard.pred"))
    assert_agrees(stock, items["SSB"], items["F.report"], *catches)
    assert (stock.years, stock.ages, stock.fbar_ages) == (YEARS, range(1, 5), (2, 3))
    assert stock.units == ({"ssb": "spawning output"} if isfecund else {})
    assert ("fleets are merged" in " ".join(stock.notes)) == (fleets > 1)
    assert len(stock.fleets) == fleets * (fleets > 1)
    z = items["M.age"] + items["F.age"]
    for name, own in stock.fleets.items():
        dead = items["N.age"] * own["fishing_mortality"] / z * -np.expm1(-z)
        landed, lost = (items[x][int(name[5:]) - 1] for x in ("catch.pred", "discard.pred"))
        ours = dead * own["landed_fraction"] * own["landings_weight"], dead * own["catch_weight"]
        np.testing.assert_allclose(np.sum(ours, axis=2), [landed, landed + lost], rtol=DIGITS)


def test_discard_mortality_follows_from_the_share_released(load):
    items = asap_model()
    landing, discarding = np.array([x for _, x in items["fleet.FAA"]]).reshape(2, 2, 6, 4)
    released = discarding / 0.4 / (landing + discarding / 0.4)
    items["fleet.prop.release"] = [(f"prop.release.fleet{i + 1}", released[i]) for i in (0, 1)]
    assert load(dump(items)).fleets["fleet2"]["discard_mortality"] == pytest.approx(0.4)


def test_a_weighted_f_is_warned_of(load):
    assert "weighted by biomass" in load(dump(asap_model(weighting=3))).warnings[0]


def test_a_catch_that_is_not_the_sources_is_warned_of(load):
    items = asap_model()
    items["catch.pred"][:, 2] *= 0.8
    assert re.search(r"catch differs .* in 1992", load(dump(items)).warnings[0])


@pytest.mark.parametrize("name", ["RUN.RDAT", "run.txt"])
def test_line_ends_and_the_name_do_not_matter(load, name):
    text = "### a comment (with a bracket\n" + dump(asap_model())
    assert load(text.replace("\n", "\r\n"), name).digest() == load(text).digest()


@pytest.mark.parametrize(
    ("pattern", "new", "message"),
    [
        (r"M\.age =", "other =", r"M\.age is missing"),
        (r"WAA\.mats =", "other =", "not the output of ASAP 3"),
        (r"FAA\.directed\.fleet2 =", "other =", "for 1 of 2 fleets"),
        (r"endyr = 1995", "endyr = 1993", r"N\.age is not a matrix of 4 years"),
        (r"endyr = 1995", "endyr = 1994", r"catch\.pred has 12 values, not 10"),
        (r"nages = 4", "nages = NA", "nages is not a usable number"),
        (r"nages = 4", "nages = 0", "impossible"),
        (r"\(6, 4\)", "(4, 6)", "not a matrix of 6 years by 4 ages"),
        (r"(N\.age = \S+\n(\S+ ){7})\S+", r"\1-1.#IND00e+000,", "year 1991, age 2"),
        (r"(F\.age = \S+\n)\S+", r"\g<1>3,", "sum of the fleets' F in year 1990, age 1"),
        (r"(SSB = \S+\n)\S+", r"\1NA,", "SSB is not a number in year 1990"),
        (r"(?s).*", "", "no data"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(load, pattern, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load(re.sub(pattern, new, dump(asap_model()), count=1))
    assert caught.value.file.name == "run.rdat"
    assert caught.value.hint


def test_a_file_cut_anywhere_is_refused(load):
    text = dump(asap_model(fleets=1))
    for cut in [*range(10, len(text), 13), len(text) - 1]:
        with pytest.raises(InputError, match="cut off"):
            load(text[:cut])


@pytest.mark.parametrize("more", [0, 1, 3, 9, 10])
def test_a_cut_in_a_table_is_placed_by_year_and_age(load, more):
    text = dump(asap_model())
    cut = re.search(r"N\.age = \S+\n(\S+ ){8}", text).end() + more
    with pytest.raises(InputError, match=r"cut off in N\.age, at year 1992, age 2"):
        load(text[:cut])


@pytest.mark.parametrize("name", REAL)
def test_real_files(name):
    path = shared(f"data/asap/{name}")
    stock, text, (first, oldest, fbar_ages) = hcrpipe.read_stock(path), path.read_text(), REAL[name]

    def own(item):
        cells = re.search(rf", {item} = structure\(c\(([^)]*)\)", text)[1].split(",")
        return np.array(cells, dtype=float).reshape(len(stock.years), -1).sum(axis=1)

    assert (stock.years, stock.ages) == (range(first, 2019), range(1, oldest + 1))
    assert (stock.fbar_ages, stock.units) == (fbar_ages, {})
    assert_agrees(stock, *map(own, ("SSB", "F.report", "catch.pred", "discard.pred")))


@pytest.mark.parametrize("name", REAL)
def test_real_files_are_refused_when_cut(load, name):
    text = shared(f"data/asap/{name}").read_text().rstrip()
    for cut in np.linspace(200, len(text) - 1, 8, dtype=int):
        with pytest.raises(InputError, match="cut off"):
            load(text[:cut])

import re
from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import shared

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import read_source

YEARS, AGES = range(2001, 2009), np.arange(7)
# A report has six digits, so each value is off by up to 5e-6, and a result combines several.
DIGITS = 1e-4
REAL = {
    "simple_3.24": (1971, 2001, 40, (20, 23), "t"),
    "simple_small": (2011, 2022, 20, None, "t"),
    "herring_sd3031": (1963, 2018, 20, (3, 7), "spawning output"),
    "petrale_1sex": (1876, 2022, 17, None, "spawning output"),
    "wbc": (1946, 2020, 12, (3, 5), "spawning output"),
}


def line(*cells):
    flat = [x for cell in cells for x in (cell if isinstance(cell, np.ndarray) else [cell])]
    return " ".join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in flat)


@dataclass
class Model:
    """A small population with one fleet in each area, and the report that would describe it."""

    old: bool = False
    sexes: int = 1
    areas: int = 1
    pope: bool = False
    discards: bool = False
    timing: float = 0.0
    eggs: bool = False
    empirical: bool = False
    female_share: float = 1.0
    male_share: float = 0.0
    recruit_age: int = 0
    m_trend: float = 0.0
    predator: bool = False
    fecund_at_0: float = 0.0

    def __post_init__(self):
        self.rows = {name: [] for name in ("series", "selex", "n", "catch", "discard", "weight")}
        self.ssb, self.dead, self.landed, self.biomass = np.zeros((4, len(YEARS)))
        self.numbers = np.zeros((len(YEARS) + 1, len(AGES)))
        self.mature = np.array([0, 0.1, 0.4, 0.8, 0.9, 1, 1])
        self.retained = (
            np.array([0.05, 0.2, 0.6, 0.9, 1, 1, 1]) if self.discards else AGES * 0.0 + 1
        )
        n = np.tile(1000 * np.exp(-0.4 * AGES), (self.areas, self.sexes, 1))
        for row, year in enumerate([*YEARS, YEARS.stop]):
            n[..., : self.recruit_age] = 0
            n[..., self.recruit_age] = 900 + 170 * (year % 3)
            self.numbers[row] = n.sum(axis=(0, 1))
            left = np.array([self.live(year, area, n[area - 1]) for area in self.area_labels])
            left = 0.8 * left + 0.2 * left[::-1]
            n = np.roll(left, 1, axis=-1)
            n[..., -1] += left[..., -1]

    @property
    def area_labels(self):
        return range(1, self.areas + 1)

    def m(self, year, sex):
        return 0.15 + 0.05 * sex + 0.3 / (AGES + 1) + self.m_trend * (year - YEARS[-1])

    def weight(self, year, sex):
        return (0.1 + 0.3 * AGES) / sex * (1.2 if year >= 2005 else 1)

    def fecundity(self, year):
        output = self.mature * self.weight(year, 1) ** (1.5 if self.eggs else 1)
        return output + self.fecund_at_0 * (AGES == 0)

    def live(self, year, area, numbers):
        """One year in one area. Returns the survivors."""
        era, rows, left = "TIME" if year in YEARS else "FORE", self.rows, []
        ssb = biomass = 0.0
        totals, eaten = np.zeros(4), 0.0
        for sex, n in enumerate(numbers, 1):
            m2 = 0.2 * self.predator / (AGES + 1)
            m, weight = self.m(year, sex) + m2, self.weight(year, sex)
            f = 0.1 * ((year - 1) % 4) * area * sex * (AGES + 0.1) / 6
            z = m + f
            dead = n * f / z * -np.expm1(-z)
            if self.pope:
                dead = n * np.exp(-m / 2) * -np.expm1(-f)
            landed, selected = dead * self.retained, weight * (1 + 0.1 * area)
            # Discarding by length leaves the lightest of the selected fish alive.
            heavy = selected * (1.04 if self.discards else 1)
            totals += [dead @ heavy, landed @ heavy * 1.01**self.discards, dead.sum(), landed.sum()]
            share = (
                self.fecundity(year) * self.female_share if sex == 1 else weight * self.male_share
            )
            ssb += (n * share * np.exp(-self.timing * z))[1:].sum()
            biomass += n @ weight
            left.append(n * np.exp(-z))
            part = (area, 1, sex, 1, 1, *[1] * (not self.old), sex, year, 1)
            rows["n"].append(line(*part, year, "B", era, n))
            halfway = (
                n * np.exp(-m / 2) - dead / 2 if self.pope and self.old else n * np.exp(-z / 2)
            )
            rows["n"].append(line(*part, year + 0.5, "M", era, halfway))
            kinds = [("catch", area, "dead", dead), ("discard", area, "ret", landed)]
            if self.predator:
                eaten = n * m2 / z * -np.expm1(-z)
                kinds.append(("catch", 9, "dead", eaten))
            for table, fleet, kind, values in kinds:
                start = (area, fleet, sex, "XX XX", *[kind] * (not self.old), sex, year, 1)
                rows[table].append(line(*start, "XX", era, values))
            factors = [("bodywt", area, selected)]
            factors += [("Fecund", "NA", self.fecundity(year))] * (sex == area == 1)
            if era == "FORE":
                factors += [
                    ("dead_nums", area, f + 1),
                    ("sel*ret_nums", area, (f + 1) * self.retained),
                ]
            rows["selex"] += [line(x, fleet, year, 1, sex, sex, "_", v) for x, fleet, v in factors]
            if area == 1 and (not self.old or year in (2001, 2005)):
                rows["weight"].append(line(sex, year, 1, weight))
        fleets = [totals * (fleet == area) for fleet in self.area_labels]
        fleets += [np.full(4, np.sum(eaten))] * self.predator
        rows["series"].append(line(area, year, era, 1, biomass, ssb, numbers[:, 0].sum(), *fleets))
        if era == "TIME":
            for series, value in zip(
                (self.ssb, self.biomass, self.dead, self.landed),
                (ssb, biomass, *totals),
                strict=False,
            ):
                series[year - YEARS[0]] += value
        return left

    def biology(self):
        names = "Age M Wt_Beg Mat*Fecund Mat_Bio Mat_Numbers"
        if not self.old:
            names = "int_Age M Wt_Beg Mat*Fecund Mat_F_wtatage Mat_F_Natage"
        yield f"Seas Morph {names}"
        for sex in range(1, self.sexes + 1):
            weight, output = self.weight(YEARS[-1], sex), self.fecundity(YEARS[-1])
            mature = (output, output) if self.empirical else (self.mature * weight, self.mature)
            columns = np.array([self.m(YEARS[-1], sex), weight, output, *mature])
            yield from (line(1, sex, age, columns[:, age]) for age in AGES)

    def text(self):
        old, rows, ages = self.old, self.rows, line(AGES)
        sex, kind = ("Gender", "") if old else ("Sex", "Type ")
        fleets = [*self.area_labels, *[9] * self.predator]
        totals = [
            f"{x}:_{n}" for n in fleets for x in ("dead(B)", "retain(B)", "dead(N)", "retain(N)")
        ]
        settings = ["N_seasons: 1", f"Spawn_timing_in_season: {self.timing}", "Retro_year: 2008"]
        settings += ["#", "Fleet fleet_type", *(f"{n} {4 if n == 9 else 1}" for n in fleets)]
        catch = f"Area Fleet {sex} XX XX {kind}Morph Yr Seas XX Era {ages}"
        morph = "SubMorph" if old else "Settlement Platoon"
        sections = [
            ["#V3.24U" if old else "#V3.30.22.00;_safe"],
            ["X DEFINITIONS", "X Dynamic_Bzero"] if old else ["Y DEFINITIONS", "Y Dynamic_Bzero"],
            ["DEFINITIONS", "N_seasons 1"] if old else ["DEFINITIONS report:1", *settings],
            [
                "PARAMETERS",
                "1 FracFemale_GP_1 0.4 _",
                *["2 Herm_asymptote 1 _"] * (self.male_share > 0),
            ],
            ["DERIVED_QUANTITIES", "F_report_basis: _abs_F;_with_F=Z-M;_for_ages_unweighted_2_4"],
            [
                "TIME_SERIES " + ("Pope's_approx" if self.pope else "Continuous_F"),
                line("Area Yr Era Seas Bio_all SpawnBio Recruit_0", *totals),
                *rows["series"],
            ],
            [
                "AGE_SELEX",
                f"Factor Fleet {'year' if old else 'Yr'} Seas {sex} Morph Label {ages}",
                *rows["selex"],
            ],
            [
                "NUMBERS_AT_AGE",
                f"Area Bio_Pattern {sex} BirthSeas {morph} Morph Yr Seas Time Beg/Mid Era {ages}",
                *rows["n"],
            ],
            ["CATCH_AT_AGE", catch, *rows["catch"]],
            *[["DISCARD_AT_AGE", catch, *rows["discard"] * self.discards]] * (not old),
            ["Biology_at_age_in_endyr_with_CV=f(LAA)", *self.biology()],
            ["MEAN_BODY_WT(begin)", f"Morph Yr Seas {ages}", *rows["weight"]],
            ["Dynamic_Bzero", " Note:  Z calculated as -ln(Nt+1 / Nt)"],
        ]
        return "\n\n".join("\n".join(section) for section in sections) + "\n"


@pytest.fixture
def load(tmp_path):
    def from_text(text, name="Report.sso"):
        (tmp_path / name).write_bytes(text.encode())
        return hcrpipe.read_stock(tmp_path / name)

    return from_text


def assert_survives(stock):
    v = stock.values
    left = v["numbers"] * np.exp(-v["natural_mortality"] - v["fishing_mortality"])
    left[:, -2] += left[:, -1]
    after = np.vstack([v["numbers"][1:], stock.next_numbers])
    np.testing.assert_allclose(left[:, :-1], after[:, 1:], rtol=DIGITS)


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({}, "one sex"),
        ({"old": True, "sexes": 2}, "only females"),
        ({"sexes": 2, "areas": 2, "timing": 0.4}, "2 areas are merged"),
        ({"pope": True, "areas": 2}, "2 areas"),
        ({"pope": True, "old": True, "sexes": 2}, "two sexes differ"),
        ({"discards": True, "sexes": 2, "areas": 2}, "dead discards"),
        ({"discards": True, "old": True}, "no discards at age for fleet 1"),
        ({"eggs": True, "sexes": 2}, "not a biomass"),
        ({"empirical": True, "eggs": True}, "given fecundity at age"),
        ({"female_share": 0.4}, "only females"),
        ({"sexes": 2, "male_share": 0.5}, "0.5 of male biomass"),
        ({"recruit_age": 1, "timing": 0.5}, "recruit at age 1"),
        ({"m_trend": 0.01}, "M varies"),
        ({"predator": True}, "M varies"),
    ],
    ids=str,
)
def test_a_model_is_recovered_from_its_report(load, options, note):
    model = Model(**options)
    stock = load(model.text())
    history, first = stock.history(), model.recruit_age
    assert (stock.format, stock.years, stock.ages) == ("stock_synthesis", YEARS, range(first, 7))
    assert (stock.fbar_ages, stock.plus_group, stock.warnings) == ((2, 4), True, [])
    assert note in " ".join(stock.notes)
    assert stock.units["ssb"] == ("spawning output" if model.eggs else "t")
    for ours, true in [
        (history["ssb"], model.ssb),
        (history["source_ssb"], model.ssb),
        (history["catch"], model.dead),
        (history["landings"], model.landed),
        (stock.values["numbers"], model.numbers[:-1, first:]),
        (stock.next_numbers, model.numbers[-1, first:]),
        ((stock.values["numbers"] * stock.values["weight"]).sum(axis=1), model.biomass),
    ]:
        np.testing.assert_allclose(ours, true, rtol=DIGITS)
    assert_survives(stock)


@pytest.mark.parametrize(
    "options",
    [
        {"m_trend": 0.01},
        {"m_trend": 0.01, "pope": True},
        {"m_trend": 0.01, "pope": True, "old": True},
        {"predator": True},
    ],
)
def test_deaths_are_split_rightly_between_m_and_f(load, options):
    model = Model(**options)
    values = load(model.text()).values
    m = [model.m(year, 1) + 0.2 * model.predator / (AGES + 1) for year in YEARS]
    f = [0.1 * ((year - 1) % 4) * (AGES + 0.1) / 6 for year in YEARS]
    np.testing.assert_allclose(values["natural_mortality"], m, atol=DIGITS)
    np.testing.assert_allclose(values["fishing_mortality"], f, rtol=DIGITS)


@pytest.mark.parametrize("old", [False, True])
def test_the_landed_share_is_by_age_and_never_more_than_is_caught(load, old):
    model = Model(discards=True, old=old)
    values = load(model.text()).values
    np.testing.assert_allclose(values["landed_fraction"][1], model.retained, rtol=DIGITS)
    landings = values["landed_fraction"] * values["landings_weight"]
    assert (landings <= values["catch_weight"] * (1 + 1e-12)).all()


def test_sexes_that_differ_are_kept_apart_as_well(tmp_path):
    model = Model(sexes=2, areas=2, discards=True, timing=0.3)
    (path := tmp_path / "Report.sso").write_text(model.text())
    reading = read_source(path)
    females, males = (
        load_stock(
            path, replace(reading, grids=grids, ssb={}, sexes=[]), {"maturity": 1.0} if sex else {}
        )
        for sex, grids in enumerate(reading.sexes)
    )
    assert not reading.sexes[1]["maturity"].values.any()
    np.testing.assert_allclose(females.history()["ssb"], model.ssb, rtol=DIGITS)
    for name, true in (("catch", model.dead), ("landings", model.landed)):
        np.testing.assert_allclose(
            females.history()[name] + males.history()[name], true, rtol=DIGITS
        )
    for sex, stock in enumerate((females, males), 1):
        assert_survives(stock)
        np.testing.assert_allclose(stock.values["natural_mortality"][0], model.m(2001, sex), DIGITS)


def test_fish_that_change_sex_stay_merged(tmp_path):
    (path := tmp_path / "Report.sso").write_text(Model(sexes=2, male_share=0.5).text())
    assert read_source(path).sexes == []


@pytest.mark.parametrize("sex_ratio", ["0.5", "0.509218", "1", "0", "1.5e-05", "-nan"])
def test_a_sex_ratio_with_no_space_before_it_is_parted(load, sex_ratio):
    model = Model()
    header, *rows = model.biology()
    joined = [f"{header} sex_ratio Len:_1", *(f"{row}{sex_ratio} 13.5" for row in rows)]
    text = model.text().replace("\n".join([header, *rows]), "\n".join(joined))
    np.testing.assert_array_equal(load(text).values["maturity"][-1], model.mature)


def test_fecundity_at_age_0_is_left_out_with_a_warning(load):
    stock = load(Model(fecund_at_0=0.01).text())
    assert not stock.values["maturity"][:, 0].any()
    assert "age 0 a fecundity" in stock.warnings[0]


def test_a_fleet_needs_no_weight_for_fish_that_it_does_not_catch(load):
    model = Model()
    text, changed = re.subn(r"(bodywt 1 2001 1 1 1 _) \S+", r"\1 -1.#IND", model.text())
    assert changed == 1
    np.testing.assert_allclose(load(text).history()["catch"], model.dead, rtol=DIGITS)


@pytest.mark.parametrize("cells", [slice(3, 4), slice(None)])
def test_a_weight_that_is_no_number_for_caught_fish_is_filled_and_told(load, cells):
    text = Model().text()
    row = re.search(r"bodywt 1 2003 1 1 1 _(.*)", text)
    values = row[1].split()
    values[cells] = ["nan"] * len(values[cells])
    stock = load(text.replace(row[0], " ".join(["bodywt 1 2003 1 1 1 _", *values])))
    assert any("bodywt of fleet 1 is not a number in year 2003" in x for x in stock.warnings)
    sound = load(text).values["catch_weight"]
    np.testing.assert_allclose(stock.values["catch_weight"], sound, rtol=0.05)


def test_a_retrospective_run_ends_in_its_retrospective_year(load):
    model = Model()
    stock = load(model.text().replace("Retro_year: 2008", "Retro_year: 2006"))
    assert stock.years == range(2001, 2007)
    np.testing.assert_allclose(stock.next_numbers, model.numbers[6], rtol=DIGITS)


def test_a_report_without_a_forecast_has_no_numbers_for_the_year_after(load):
    stock = load(re.sub(r".* FORE .*\n", "", Model().text()))
    assert (stock.years, stock.next_numbers) == (YEARS, None)


@pytest.mark.parametrize("name", ["REPORT.SSO", "report.sso", "base run.txt"])
def test_line_ends_and_the_name_do_not_matter(load, name):
    text = Model().text()
    assert load(text.replace("\n", "\r\n"), name).digest() == load(text).digest()


@pytest.mark.parametrize(
    ("pattern", "new", "message"),
    [
        (r"(1 2003 TIME) 1(.*\n)", r"\g<0>\1 2\2", "2 seasons"),
        (r"N_seasons: 1", "Season_Durations:  0.25", "lasts 3 months"),
        (r"V3\.30", "V3.11", "Stock Synthesis 3.11"),
        (r"\nCATCH_AT_AGE", "\nOTHER", "lacks the table CATCH_AT_AGE"),
        (r"\nNUMBERS_AT_AGE", "\nOTHER", "lacks the table NUMBERS_AT_AGE"),
        (r".* 2004 B TIME.*\n", "", "NUMBERS_AT_AGE has no rows for .* year 2004"),
        (r".* 2004 B TIME.*\n", r"\g<0>\g<0>", "NUMBERS_AT_AGE has 2 rows for .* year 2004"),
        (r"(2004 B TIME \S+ \S+) \S+", r"\1 -1.#IND", "'-1.#IND' in year 2004, age 2"),
        (r"(2004 B TIME \S+ \S+) .*", r"\1", "no value in year 2004, age 2"),
        (r"(2009 B FORE \S+ \S+) \S+", r"\1 5", "survivors of year 2008, age 1"),
        (r"(2003 1 XX TIME) \S+", r"\1 99", "does not add up .* fleet 1 in year 2003"),
        (r"(1 2003 TIME 1 \S+) \S+", r"\1 99", "in year 2003, .* differ from its SSB"),
        (r"(1 2003 TIME 1 \S+) \S+", r"\1 nan", "'nan' for spawnbio in year 2003"),
        (r"(?s).*", "", "empty"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(load, pattern, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load(re.sub(pattern, new, Model().text(), count=1))
    assert caught.value.file.name == "Report.sso"
    assert caught.value.hint


def test_another_file_of_stock_synthesis_is_refused_by_name(load):
    with pytest.raises(InputError, match=r"not a Report\.sso"):
        load("#V3.30.22.00;_safe\n2001 #_StartYr\n", "data.ss")


@pytest.mark.parametrize("bzero", ["Y", "N"])
def test_a_report_cut_anywhere_is_refused(load, bzero):
    text = Model().text().replace("Y Dynamic", f"{bzero} Dynamic")
    end = text.rindex("\nDynamic_Bzero")
    line_ends = [match.end() for match in re.finditer("\n", text[:end])]
    for cut in [*range(0, end, 37), *line_ends]:
        with pytest.raises(InputError):
            load(text[:cut])


def test_a_cut_in_a_table_is_placed_by_year_and_age(load):
    text = Model().text()
    with pytest.raises(InputError, match="cut off in NUMBERS_AT_AGE, at year 2004, age 2"):
        load(text[: re.search(r"2004 B TIME \S+ \S+ \d", text).end()])
    with pytest.raises(InputError, match="cut off in CATCH_AT_AGE, after year 2003, age 6"):
        load(text[: re.search(r"2003 1 XX TIME.*\n", text).end()])


def test_a_damaged_line_is_refused_or_changes_little(load):
    model = Model()
    lines = model.text().split("\n")
    for index, whole in enumerate(lines):
        for damaged in ("", whole[: len(whole) // 2], "x " + whole):
            try:
                stock = load("\n".join([*lines[:index], damaged, *lines[index + 1 :]]))
            except InputError:
                continue
            assert stock.years == YEARS, (index, damaged)
            np.testing.assert_allclose(stock.history()["ssb"], model.ssb, rtol=0.01)


@pytest.mark.parametrize("name", REAL)
def test_real_reports(name):
    path = shared(f"data/ss3/{name}/Report.sso")
    stock, text = hcrpipe.read_stock(path), path.read_text(encoding="latin-1")
    history, (first, last, oldest, fbar_ages, unit) = stock.history(), REAL[name]
    assert (stock.years, stock.ages) == (range(first, last + 1), range(oldest + 1))
    assert (stock.fbar_ages, stock.units["ssb"]) == (fbar_ages, unit)
    leaves_its_curve = name in ("herring_sd3031", "wbc")  # in its forecast
    assert ["forecast.ss sets recruitment" in x for x in stock.warnings] == [
        True
    ] * leaves_its_curve
    assert_survives(stock)
    # DERIVED_QUANTITIES and CATCH are tables that the reader does not use.
    ssb = dict(re.findall(r"\n ?S[SP]B_(\d{4}) (\S+)", text))
    np.testing.assert_allclose(
        history["ssb"], [float(ssb[str(y)]) for y in stock.years], rtol=DIGITS
    )
    block = re.search(r"\n ?CATCH(?: .*)?\n(?:#.*\n)?((?:.+\n)+)", text)[1]
    header, *rows = (row.replace("kill_", "dead_").split() for row in block.splitlines())
    rows = [dict(zip(header, row, strict=False)) for row in rows]
    for ours, column in (("catch", "dead_bio"), ("landings", "ret_bio")):
        own = [sum(float(x[column]) for x in rows if x.get("Yr") == str(y)) for y in stock.years]
        np.testing.assert_allclose(history[ours], own, rtol=DIGITS)


@pytest.mark.parametrize("name", ["herring_sd3031", "wbc"])
def test_real_reports_give_their_own_mean_f(name):
    path = shared(f"data/ss3/{name}/Report.sso")
    stock, text = hcrpipe.read_stock(path), path.read_text(encoding="latin-1")
    own = dict(re.findall(r"\n ?F_(\d{4}) (\S+)", text))
    unit = float(re.search(r"annF_MSY (\S+)", text)[1]) if "(F)/(Fmsy)" in text else 1
    years = [year for year in stock.years if str(year) in own]
    assert len(years) > 50
    ours = stock.f[np.array(years) - stock.years[0]]
    np.testing.assert_allclose(ours, [float(own[str(year)]) * unit for year in years], rtol=DIGITS)


@pytest.mark.parametrize("name", REAL)
def test_real_reports_are_refused_when_cut(load, name):
    text = shared(f"data/ss3/{name}/Report.sso").read_text(encoding="latin-1")
    for cut in np.linspace(100, text.index("Z calculated"), 12, dtype=int):
        for end in (cut, text.rfind("\n", 0, cut) + 1 or cut):
            with pytest.raises(InputError, match="cut off"):
                load(text[:end])

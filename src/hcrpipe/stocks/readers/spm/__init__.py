"""The input files of the Alaska Fisheries Science Center's standard projection model, SPM.

They hold one year's numbers and biology, and past recruitments without their years. The order of
the values is that of spm.tpl in afsc-assessments/spmR.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.spm.control import Control, is_control, read_control, stock_file_of
from hcrpipe.stocks.readers.spm.words import Words
from hcrpipe.stocks.source_settings import Setting, warnings_of

_LARGEST = 300_000  # bytes; the program's own limits give a tenth of that
_METADATA = "spm_input_v2.dat"


@dataclass(frozen=True, eq=False)
class SpmCase:
    """A stock, with its control file's settings. Arrays are [sex, age] or [sex, fishery, age]."""

    file: Path
    control: Control
    name: str
    sea_lion_prey: bool
    constant_buffer: bool
    recent_f: float
    author_share: float
    abc_spr: float
    ofl_spr: float
    spawning_month: float
    f_shares: Array
    natural_mortality: Array
    maturity: Array
    """Of the females, by age."""
    spawning_weight: Array
    """The same."""
    catch_weight: Array
    selectivity: Array
    numbers: Array
    recruits: Array
    """Of both sexes together."""

    @property
    def files(self) -> list[Path]:
        """Those that were read."""
        return [self.file, *filter(None, [self.control.file])]

    @property
    def fleets(self) -> tuple[str, ...]:
        """Where there are several. The file gives them no names."""
        count = len(self.f_shares)
        return tuple(f"fleet{index + 1}" for index in range(count)) if count > 1 else ()

    @property
    def spawner_weight(self) -> Array:
        """What a fish adds to SSB if it is mature. Only females count: with one sex, half."""
        shares = [0.5] if len(self.numbers) == 1 else [1.0, 0.0]
        return np.outer(shares, self.spawning_weight)

    @property
    def weight(self) -> Array:
        """In the biomass, females have their spawning weight and males the fisheries' mean."""
        both = np.array([self.spawning_weight, self.catch_weight[-1].mean(axis=0)])
        return both if len(self.numbers) == 2 else both.mean(axis=0, keepdims=True)

    @property
    def scenario_settings(self) -> dict[str, Any]:
        """As the keys of the analysis `north_pacific`. An SPR is kept as a share."""
        return {
            "catches": self.control.catches,
            "recent_f": self.recent_f,
            "author_share": self.author_share * self.control.abc_multiplier,
            "sea_lion_prey": self.sea_lion_prey,
            "constant_buffer": self.constant_buffer,
            "abc_spr": self.abc_spr,
            "ofl_spr": self.ofl_spr,
            "low_spr": self.control.low_spr,
        }

    @property
    def warnings(self) -> list[str]:
        """Where we do not do as the files ask."""
        found = warnings_of("SPM", SETTINGS, self)
        if not self.control.file:
            found.append("no catch file or spm.dat names it, so it has no fixed catches or year")
        return [f"{self.file.name}: {x}" for x in found]


def _cap_within_reach(case: SpmCase) -> str:
    """No catch is above the biomass that the fisheries select."""
    selected = (case.selectivity.clip(max=1) * case.catch_weight).max(axis=1) * case.numbers
    cap = case.control.highest_yield
    return f"OY_max is {cap:g}, less than the fished biomass" if cap < selected.sum() else ""


SETTINGS: tuple[Setting[SpmCase], ...] = (
    Setting(
        "Tier",
        "The seven scenarios follow Tier 3.",
        lambda case: f"Tier is {case.control.tier}" if case.control.tier < 3 else "",
    ),
    Setting(
        "Rec_Gen, SrType, Fmsy_F35, Rec_Cond",
        "That asks for a stock-recruit curve, which only stock.recruitment can give.",
        lambda case: f"Rec_Gen is {x}" if (x := case.control.recruitment) != 1 else "",
    ),
    Setting(
        "TAC_ABC",
        "Here the catch is the ABC, and tacpar.dat is not read.",
        lambda case: "" if case.control.tac_is_abc else "TAC_ABC is not 1",
    ),
    Setting(
        "OY_max, OY_min",
        "SPM caps the catch of all its stocks in scenario 2. Here no such cap applies.",
        _cap_within_reach,
    ),
    Setting(
        "SSL_spp, Const_Buffer, FABC_Adj, ABC_Multiplier, SPR_abc, SPR_ofl, Alt4_SPR, avg_5yrF",
        "Followed in the seven scenarios.",
    ),
    Setting("spawnmo, N_scalar, Obs_Catch", "Followed: the spawning time, unit and first catches."),
    Setting("alt_list, npro, nsims", "Not needed: the study sets its years and replicates."),
    Setting("spm_input_v2.dat", "Input format 2 is refused by name."),
)


def spm_file(path: Path) -> Path | None:
    """This file if it is SPM's, or the one to read in a folder that holds a single stock."""
    if not path.is_dir():
        return path if _kind(path) else None
    found = _by_kind(path)
    return next((found[x][0] for x in ("stock", "control") if len(found[x]) == 1), None)


def read_spm(path: Path) -> SpmCase:
    """From a stock's file, or from a control file that names one stock."""
    if _kind(path) != "control":
        return _read_stock(Words(path), _control_of(path))
    controls = read_control(Words(path))
    if len(controls) > 1:
        cause = f"it names several stocks: {', '.join(x.stock_file for x in controls)}"
        raise InputError(cause, "Point at the file of one of them.", file=path)
    return _read_stock(Words(stock_file_of(controls[0])), controls[0])


def _kind(path: Path) -> str:
    with suppress(OSError, InputError):
        if path.suffix.lower() in (".dat", ".prj", ".txt") and path.stat().st_size < _LARGEST:
            words = Words(path)
            if is_control(words):
                return "control"
            head = " ".join(words.word("its head") for _ in range(11))
            # A name, two flags, the fisheries, the sexes, two Fs, two SPRs, the month, the ages.
            if re.fullmatch(r"\S+ [01] [01] \d [12] \S+ \S+ (0?\.\d+ ){2}\S+ \d+", head):
                return "stock"
    return ""


def _by_kind(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {"stock": [], "control": [], "": []}
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            found[_kind(path)].append(path)
    return found


def _control_of(path: Path) -> Control:
    """The one beside a stock's file that names it. One that is faulty is refused if it does."""
    found = []
    for other in _by_kind(path.parent)["control"]:
        if (words := Words(other)).names(path.name):
            found += [x for x in read_control(words) if x.stock_name == path.name.lower()]
    if len(found) > 1:
        cause = f"several files give its catches: {', '.join(x.file.name for x in found if x.file)}"
        raise InputError(cause, "Point at one of them.", file=path)
    return found[0] if found else Control()


def _read_stock(words: Words, control: Control) -> SpmCase:
    for folder in {words.path.parent, (control.file or words.path).parent}:
        if (folder / _METADATA).exists():
            cause = f"{_METADATA} marks SPM's input format 2, which is not read"
            raise InputError(cause, "Give files of the first format.", file=words.path)
    name = words.word("the stock's name")
    prey, buffer = (bool(words.whole(x, 0, 1)) for x in ("the sea lion flag", "the buffer flag"))
    gears = words.whole("the number of fisheries", 1, limits.FLEETS)
    sexes = words.whole("the number of sexes", 1, 2)
    recent, author = words.number("the recent mean F"), words.number("the author's share of F")
    abc, ofl = (words.number(f"the SPR of the {x}", 0.01, 0.99) for x in ("ABC", "OFL"))
    month = words.number("the spawning month", 1, 13)
    ages = words.whole("the number of ages", 2, limits.AGES)
    shares = words.table("a fishery's share of F", gears)
    m = np.reshape([words.positive("M") for _ in range(sexes * ages)], (sexes, ages))
    maturity = words.table("maturity", sexes, ages, high=1.001)[0]
    spawning = words.table("a spawning weight", ages)
    weights = words.table("a fishery's weight", sexes, gears, ages)
    selectivity = words.table("selectivity", sexes, gears, ages)
    numbers = words.table("a number at age", sexes, ages) / control.divisor
    count = words.whole("the number of recruitments", 2, limits.YEARS)
    recruits = np.array([words.positive("a recruitment") for _ in range(count)])
    words.table("a past SSB", count)  # unused, but it shows that the lists before it were whole
    takings = (selectivity * weights).sum(axis=(0, 2))
    for what, some in (
        ("maturity times spawning weight", (maturity * spawning).any()),
        ("the numbers at age", numbers.any()),
        ("the fisheries' shares of F", shares.any()),
        ("a fishery's selectivity times its weight", takings[shares > 0].all()),
    ):
        if not some:
            raise InputError(f"only zeros are in {what}", "Make some positive.", file=words.path)
    return SpmCase(
        *(words.path, control, name, prey, buffer, recent, author, abc, ofl, month, shares),
        *(m, maturity, spawning, weights, selectivity, numbers),
        recruits * sexes / control.divisor,  # with two sexes, the file has those of one
    )

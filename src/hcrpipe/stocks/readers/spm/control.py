"""The file that names the stocks and fixes their first catches: spm.dat, or an older catch file."""

import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.spm.words import Words

_MOST_STOCKS = 20


class Control(NamedTuple):
    """What it says of one stock. The defaults stand where there is no such file."""

    file: Path | None = None
    stock_file: str = ""
    first_year: int | None = None
    catches: tuple[float, ...] = ()
    abc_multiplier: float = 1.0
    divisor: float = 1.0
    """Of the numbers, the recruits and the catches."""
    low_spr: float = 0.6
    highest_yield: float = float("inf")
    """Of all its stocks together."""
    tier: int = 3
    recruitment: int = 1
    """1 for the inverse Gaussian; the others fit or read a curve."""
    tac_is_abc: bool = True
    """Otherwise a fitted function of the ABCs gives the catch."""

    @property
    def stock_name(self) -> str:
        """That of the stock's file, in lower case."""
        return PurePosixPath(self.stock_file).name.lower()


def is_control(words: Words) -> bool:
    """By where the first file's name stands among the numbers."""
    return bool(re.match(r"9999a+9{6}|a9{16,40}a+9{5}", words.shape(80)))


def read_control(words: Words) -> list[Control]:
    """One for each stock."""
    setup = _setup(words) if words.shape(1) == "a" else Control()
    years = words.whole("the number of fixed catches", 0, limits.YEARS)
    count = words.whole("the number of stocks", 1, _MOST_STOCKS)
    words.number("the lowest optimum yield")
    highest = words.number("the highest optimum yield")
    names = [words.word("a stock's file").replace("\\", "/") for _ in range(count)]
    multipliers = words.table("the ABC multiplier", count)
    divisors = [words.positive("the population scalar") for _ in names]
    low = words.table("the SPR of scenario 4", count, high=1)
    words.table("a TAC category", 1 + count)
    first, catches = setup.first_year, []
    for index in range(years):
        year = words.whole("the year of a fixed catch", 0, 9999)
        first = year if first is None else first
        if year != first + index:
            cause = f"the catch of {year} stands where that of {first + index} should"
            raise words.fault(cause, "List one for each year, from the first projected.")
        catches.append(words.table("a fixed catch", count))
    return [
        setup._replace(
            file=words.path,
            stock_file=name,
            first_year=first,
            catches=tuple(float(row[i]) / divisors[i] for row in catches),
            abc_multiplier=float(multipliers[i]),
            divisor=divisors[i],
            low_spr=float(low[i]),
            highest_yield=highest / divisors[i],
        )
        for i, name in enumerate(names)
    ]


def stock_file_of(control: Control) -> Path:
    """Where it says, seen from its own folder or the one above; or else beside it."""
    assert control.file
    folder = control.file.parent
    for path in (folder / control.stock_file, folder / ".." / control.stock_file):
        if path.is_file():
            return path
    for path in folder.iterdir():
        if path.name.lower() == control.stock_name:
            return path
    cause = f"the stock's file, {control.stock_file}, is not found"
    raise InputError(cause, "Put it beside this one.", file=control.file)


def _setup(words: Words) -> Control:
    """The head of spm.dat."""
    words.word("the run's name")
    tier = words.whole("the tier", 1, 6)
    words.table("a scenario", words.whole("the number of scenarios", 1, 30))
    tac_is_abc = bool(words.table("a setting", 2)[0] == 1)
    recruitment = words.whole("the form of recruitment", 1, 4)
    words.table("a setting", 5)
    first = words.whole("the first year", 0, 9999)
    return Control(first_year=first, tier=tier, recruitment=recruitment, tac_is_abc=tac_is_abc)

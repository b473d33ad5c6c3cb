"""How often the bands of the study that `init` writes held the SSB that ICES's stocks then had.

`python benchmarks/hindcast.py YEARS_BACK` cuts the stocks elsewhere than 12 years back.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from measure import HERE

import hcrpipe
from hcrpipe.analyses.hindcast.analysis import Hindcast
from hcrpipe.analyses.inspection import try_starter
from hcrpipe.stocks.stock import Stock
from hcrpipe.study.document import parse_document, read_document
from hcrpipe.study.reading import read_study
from hcrpipe.study.starter import starter_study

SOURCE = HERE.parents[1] / "shared" / "data" / "census" / "flr_ices78" / "ices.stks.n78.Rdata"
FEWEST_KEPT = 12
STEPS = ("single pairs, steady biology", "+ series of residuals", "+ drift, as init writes it")


def stocks() -> dict[str, Stock]:
    """Those of `ices-stocks.yaml`, by name."""
    document = read_document(HERE / "ices-stocks.yaml")
    document.awaited = ("blim",)
    cases = read_study(document).cases
    return {case.name: case.scenario.stock.assessed for case in cases}


def hindcasts(stock: Stock, years_back: int) -> Iterator[dict[str, object]]:
    """Rows for each step. The study is the one that `init` would have written at the cut."""
    path, cut = Path("study.yaml"), stock.until(stock.years[-1] - years_back)
    text = starter_study(stock, SOURCE, {}, path, try_starter(cut, SOURCE, {}).choices)
    for number, step in enumerate(STEPS):
        document = parse_document(text, path)
        document.sources.hold(stock)
        document.data["replicates"], settings = 1000, document.data["stock"]
        if number < 2:
            settings.pop("drift", None)
        if number < 1 and "fit" in settings["recruitment"]:
            settings["recruitment"]["bootstrap"] = "pairs"
        analysis = Hindcast(type="hindcast", years_back=(years_back,))
        yield from (row | {"step": step} for row in analysis.run(read_study(document))["hindcast"])


def main(scratch: Path, years_back: int = 12) -> None:
    """Print the shares of years below, inside and above the 90% band."""
    if not SOURCE.exists():
        print("skipped: ../shared/data/census/flr_ices78 is not beside the checkout")
        return
    rows = []
    for name, stock in stocks().items():
        try:
            if len(stock.years) - years_back >= FEWEST_KEPT:
                rows += [row | {"stock": name} for row in hindcasts(stock, years_back)]
        except hcrpipe.InputError as error:
            print(f"{name} is left out: {error.cause}")
    table = pd.DataFrame(rows)
    table["step"] = pd.Categorical(table["step"], STEPS)
    table["years"] = pd.cut(table["years_ahead"], [0, 2, 5, 10], labels=["1-2", "3-5", "6-10"])
    print(f"{table['stock'].nunique()} stocks, cut {years_back} years back")
    for quantity, found in table.groupby("quantity", sort=False):
        shares = pd.crosstab([found["step"], found["years"]], found["outcome"], normalize="index")
        print(f"\n{quantity}\n{(100 * shares[['below', 'inside', 'above']]).round(1)}")


if __name__ == "__main__":
    main(Path(), *map(int, sys.argv[1:2]))

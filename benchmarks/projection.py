"""An AGEPRO case at a constant F: 9 ages, 20,000 replicates by 50 years."""

from pathlib import Path

import numpy as np
from measure import HCRPIPE, measure, seconds

import hcrpipe

AGES, YEARS, BOOTSTRAPS, RUNS = 9, 50, 1000, 20


def _line(values: object) -> str:
    return " ".join(f"{x:.5g}" for x in np.ravel(values))


def _case(folder: Path, by_year: bool) -> Path:
    """Made-up values with error on all of them, and recruits from an empirical distribution."""
    rng, age = np.random.default_rng(1), np.arange(1, AGES + 1)
    np.savetxt(folder / "n.bsn", 2000 * np.exp(-0.3 * age + rng.normal(0, 0.3, (BOOTSTRAPS, AGES))))
    lines = ["AGEPRO VERSION 4.0", "[GENERAL]", f"2001 {2000 + YEARS} 1 {AGES} {RUNS} 1 1 0 1"]
    lines += ["[BOOTSTRAP]", f"{BOOTSTRAPS} 1000", "n.bsn", "[BIOLOGICAL]", "0", "0.25", "0.25"]
    lines += ["[SSB_WEIGHT]", "-1 0", "[CATCH_WEIGHT]", "-3 0"]
    rising = 1 / (1 + np.exp(4 - age))
    means = {"STOCK_WEIGHT": 0.2 * age, "MEAN_WEIGHT": 0.25 * age, "NATMORT": np.full(AGES, 0.2)}
    for name, mean in (means | {"MATURITY": rising, "FISHERY": rising}).items():
        lines += [f"[{name}]", f"0 {by_year:d}", *[_line(mean)] * (YEARS if by_year else 1)]
        lines.append(_line([0.1] * AGES))
    lines += ["[RECRUIT]", "1000 1000 50", "14", *["1"] * YEARS, "35"]
    lines += [_line(rng.lognormal(7, 1, 35)), "[HARVEST]", "0 " * YEARS, "0.2 " * YEARS]
    (folder / "case.inp").write_text("\n".join(lines), encoding="utf-8")
    return folder / "case.inp"


def main(scratch: Path) -> None:
    """From reading the file to writing the tables, and then with Python's start as well."""
    millions = BOOTSTRAPS * RUNS * YEARS / 1e6
    for by_year, words in ((False, "once per replicate"), (True, "every year")):
        path = _case(scratch, by_year)
        inside = seconds(lambda path=path: hcrpipe.project(path))
        whole = measure(*HCRPIPE, "project", path, "--out", scratch / words)
        print(
            f"biology drawn {words}: hcrpipe.project does {millions / inside:.1f} million "
            f"replicate-years per CPU s; the whole command takes {whole.cpu:.1f} CPU s"
        )

"""Writes small AGEPRO cases."""

import numpy as np

NUMBERS = np.array([1000.0, 600.0, 900.0])
WEIGHT = np.array([0.5, 1.0, 2.0])
MATURITY = np.array([0.0, 0.5, 1.0])
SELECTIVITY = np.array([0.2, 0.6, 1.0])
M = 0.2


def line(*values):
    return "  ".join(f"{x:.10g}" for x in np.concatenate([np.ravel(v) for v in values]))


def at_age(values, cv=0.0):
    return ["0  0", line(np.broadcast_to(values, 3)), line([cv] * 3)]


def by_fleet(*rows, cv=0.0, flags="0 0"):
    fleets = len(rows) if flags == "0 0" else 2
    return [flags, *(line(np.broadcast_to(x, 3)) for x in rows), *[line([cv] * 3)] * fleets]


def write_case(
    folder,
    years=4,
    runs=1,
    model=("20", ["3", "700 800 900"]),
    boots=None,
    fleets=1,
    first_age=1,
    **changes,
):
    """Years from 2030, three ages, thousands of fish. A section set to None is left out."""
    boots = [NUMBERS] if boots is None else boots
    count = len(model[0].split())
    sections = {
        "CASEID": ["A made-up case"],
        "GENERAL": [
            line(
                2030,
                2029 + years,
                first_age,
                first_age + 2,
                runs,
                fleets,
                count,
                "DISCARD" in changes,
                7,
            )
        ],
        "BOOTSTRAP": [line(len(boots), 1000), "case.bsn"],
        "STOCK_WEIGHT": at_age(WEIGHT),
        "SSB_WEIGHT": ["-1 0"],
        "MEAN_WEIGHT": ["-2 0"],
        "CATCH_WEIGHT": ["-3 0"],
        "NATMORT": at_age(M),
        "BIOLOGICAL": ["0", "0.25", "0.5"],
        "MATURITY": at_age(MATURITY),
        "FISHERY": at_age(SELECTIVITY),
        "RECRUIT": ["1000 1000 50", model[0], *[line([1 / count] * count)] * years, *model[1]],
        "HARVEST": [line([0] * years), line([0.3] * years)],
    } | changes
    lines = ["AGEPRO VERSION 4.0"]
    for name, content in sections.items():
        lines += [] if content is None else [f"[{name}]", *content]
    (folder / "case.bsn").write_text("".join(f"{line(row)}\n" for row in boots))
    (folder / "case.inp").write_text("\n".join(lines) + "\n")
    return folder / "case.inp"

"""The text that ASAP writes for R, and a small population to write in it."""

import numpy as np

YEARS, AGES = range(1990, 1996), np.arange(1, 5)


def dump(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list):
        items = "\n, ".join(f"{name} = {dump(item)}" for name, item in value)
        return f"structure(list(\n{items}),\n.Names = c({', '.join(dump(x) for x, _ in value)}))"
    if isinstance(value, np.ndarray):
        cells = ", ".join(f"{x:.6e}" for x in value.ravel(order="F"))
        shape = f".Dim = c{value.shape}" if value.ndim == 2 else ".Names = NULL"
        return f"structure(c(\n{cells}),\n{shape})"
    return f'"{value}"' if isinstance(value, str) else str(value)


def asap_model(fleets=2, isfecund=0, weighting=1):
    """The items of a file, from a small population with discards."""
    trend = np.linspace(1, 1.5, len(YEARS))[:, None]
    fleet = np.arange(1, fleets + 1)[:, None, None]
    landing, discarding = 0.1 * trend * AGES / fleet / fleets, 0.02 * trend * fleet / AGES / fleets
    weight, m = trend * AGES * 0.4, 0.2 + 0.1 * trend / AGES
    landed_weight, discard_weight = weight * (1 + 0.1 * fleet), weight * 0.7 / fleet
    f = (landing + discarding).sum(axis=0)
    n = np.tile(1000.0 / AGES, (len(YEARS), 1)) * trend
    for row in range(1, len(YEARS)):
        left = n[row - 1] * np.exp(-m - f)[row - 1]
        n[row, 1:] = left[:-1]
        n[row, -1] += left[-1]
    maturity = np.tile([0, 0.5, 0.9, 1], (len(YEARS), 1)) * (300 * trend if isfecund else 1)
    fecundity = maturity if isfecund else maturity * weight * 1.1
    mean = n * -np.expm1(-m - f) / (m + f)

    def by_fleet(prefix, tables):
        return [(f"{prefix}.fleet{(i + 1) * (fleets < 10)}", x) for i, x in enumerate(tables)]

    weights = by_fleet("WAA.catch", landed_weight) + by_fleet("WAA.discard", discard_weight)
    return {
        "info": {"program": "ASAP3"},
        "parms": {"styr": 1990, "endyr": 1995, "nyears": 6, "nages": 4, "nfleets": fleets},
        "options": {
            "isfecund": isfecund,
            "frac.yr.spawn": 0.25,
            "Freport.agemin": 2,
            "Freport.agemax": 3,
            "Freport.wtopt": weighting,
        },
        "WAA.mats": [*weights, ("WAA.ssb", weight * 1.1), ("WAA.jan1", weight)],
        "M.age": m,
        "maturity": maturity,
        "N.age": n,
        "F.age": f,
        "catch.pred": (mean * landing * landed_weight).sum(axis=2),
        "discard.pred": (mean * discarding * discard_weight).sum(axis=2),
        "fleet.FAA": by_fleet("FAA.directed", landing) + by_fleet("FAA.discarded", discarding),
        "F.report": f[:, 1:3].mean(axis=1),
        "SSB": (n * fecundity * np.exp(-0.25 * (m + f))).sum(axis=1),
    }

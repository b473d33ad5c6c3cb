"""A small writer of R's serialization format, and assessments to write with it."""

import gzip
import struct
from dataclasses import dataclass, field

import numpy as np


@dataclass
class With:
    """A value with attributes. With no value, it is an S4 object."""

    value: object = None
    attributes: dict = field(default_factory=dict)


class Raw(bytes):
    """Already serialized."""


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def characters(text):
    return ints(0x8009, len(text.encode())) + text.encode()


def symbol(name):
    return ints(1) + characters(name)


def pairlist(pairs):
    return b"".join(ints(0x402) + symbol(k) + item(v) for k, v in pairs.items()) + ints(254)


def altrep(name, state, attributes=None):
    info = ints(2) + symbol(name) + ints(2) + symbol("base") + ints(2, 13, 1, 13, 254)
    return Raw(ints(238) + info + state + pairlist(attributes or {}))


def item(value):
    attributes = {}
    if isinstance(value, Raw):
        return value
    if value is None:
        return ints(254)
    if isinstance(value, With):
        value, attributes = value.value, dict(value.attributes)
    if isinstance(value, dict):
        value, attributes = tuple(value.values()), attributes | {"names": list(value)}
    value = [value] if isinstance(value, str) else value
    if value is None:
        code, body = 25, b""
    elif isinstance(value, tuple):
        code, body = 19, ints(len(value)) + b"".join(map(item, value))
    elif isinstance(value, list) and value and isinstance(value[0], str):
        code, body = 16, ints(len(value)) + b"".join(map(characters, value))
    else:
        array = np.asarray(value)
        code, kind = (13, ">i4") if array.dtype.kind == "i" else (14, ">f8")
        body = ints(array.size) + array.astype(kind).tobytes("F")
        attributes |= {"dim": list(array.shape)} if array.ndim > 1 else {}
    return (
        ints(code | 0x200 * bool(attributes)) + body + (pairlist(attributes) if attributes else b"")
    )


def stream(body, version=3):
    return b"X\n" + ints(version, 0x40300, 0x20300) + (ints(5) + b"UTF-8") * (version == 3) + body


def rds(folder, value, pack=gzip.compress, version=3):
    (path := folder / "object.rds").write_bytes(pack(stream(item(value), version)))
    return path


def rdata(folder, **objects):
    (path := folder / "objects.RData").write_bytes(b"RDX3\n" + stream(pairlist(objects)))
    return path


def named(**values):
    return With(np.array(list(values.values()), float), {"names": list(values)})


YEARS, AGES = list(range(2001, 2007)), [1, 2, 3, 4]
WEIGHT, MATURITY = np.array([0.1, 0.4, 0.9, 1.5]), np.array([0, 0.5, 1, 1])
F = np.outer(np.linspace(0.2, 0.45, 6), [0.3, 0.8, 1, 1])
ONES = np.ones_like(F)


def cohorts(z, plus_group=True):
    n = np.outer([1000, 1400, 800, 1100, 900, 1200], [1, 0.6, 0.3, 0.2])
    for year in range(1, 6):
        left = n[year - 1] * np.exp(-z[year - 1])
        n[year, 1:] = left[:-1]
        n[year, -1] += left[-1] * plus_group
    return n


N = cohorts(F + 0.2)
SSB = (N * WEIGHT * MATURITY * np.exp(-0.25 * (F + 0.2))).sum(axis=1)


def quant(values, units="NA", sexes=None):
    """From [year, age], or [year, age, unit, season, area, iteration]."""
    values = np.asarray(values, float)
    values = ONES * values if values.ndim < 2 else values
    values = values.reshape(values.shape + (1,) * (6 - values.ndim)).swapaxes(0, 1)
    labels = {"age": AGES, "year": YEARS}
    for axis, size in zip(("unit", "season", "area", "iter"), values.shape[2:], strict=True):
        labels[axis] = sexes if axis == "unit" and sexes else range(1, size + 1)
    labels = {axis: [str(x) for x in each] for axis, each in labels.items()}
    return With(values, {"dimnames": labels, "units": units, "class": "FLQuant"})


def flstock(**changes):
    caught = N * F / (F + 0.2) * (1 - np.exp(-F - 0.2))
    slots = {
        "stock_n": quant(N, "1000"),
        "harvest": quant(F, "f"),
        "m": quant(0.2),
        "mat": quant(MATURITY),
        "stock_wt": quant(WEIGHT, "kg"),
        "m_spwn": quant(0.25),
        "harvest_spwn": quant(0.25),
        "catch_n": quant(caught),
        "catch_wt": quant(1.1 * WEIGHT),
        "landings_n": quant(0.75 * caught),
        "landings_wt": quant(1.2 * WEIGHT),
        "discards_n": quant(0.25 * caught),
        "discards_wt": quant(0.8 * WEIGHT),
        "range": named(min=1, max=4, plusgroup=4, minfbar=2, maxfbar=3),
        "name": "Test cod",
        "class": "FLStock",
    }
    return With(None, {k.replace("_", "."): v for k, v in (slots | changes).items()})


def sam_fit(data=(), conf=(), pl=(), sdrep=()):
    """The catches end a year before the survey."""
    rows = [(year, 1, 1) for year in YEARS[:-1]] + [(year, 2, 1) for year in YEARS]
    tables = {"natMor": 0.2, "propMat": MATURITY, "stockMeanWeight": WEIGHT}
    tables |= {"propF": 0.25, "propM": 0.25}
    of_catch = {"catchMeanWeight": WEIGHT, "landMeanWeight": WEIGHT, "landFrac": 1}
    own = {"years": YEARS, "fleetTypes": [0, 2], "aux": rows, "logobs": np.ones(len(rows))}
    own |= {k: ONES * v for k, v in tables.items()}
    own |= {k: ONES[:-1] * v for k, v in of_catch.items()}
    settings = {"minAge": 1, "keyLogFsta": [[0, 1, 2, 2], [-1] * 4], "fbarRange": [2, 3]}
    settings |= {"keyVarLogN": [0, 1, 1, 1], "maxAgePlusGroup": [1, 0]}
    estimates = {"logN": np.log(N.T), "logF": np.log(F.T[:3]), "logSdLogN": np.log([0.5, 0.1])}
    reported = {"value": With(np.log(SSB), {"names": ["logssb"] * 6})}
    return {
        "data": own | dict(data),
        "conf": settings | dict(conf),
        "pl": estimates | dict(pl),
        "sdrep": reported | dict(sdrep),
    }


def wham_fit(version, data=(), rep=(), **more):
    """Two fleets, of which the second takes a quarter of F and fish of twice the weight."""
    f, waa = np.array([0.75 * F, 0.25 * F]), np.array([ONES * WEIGHT, ONES * WEIGHT * 2])
    own = {"waa": waa, "waa_pointer_ssb": 1, "waa_pointer_fleets": [1, 2], "Fbar_ages": [2, 3]}
    own |= {"mature": ONES * MATURITY, "fracyr_SSB": np.full(6, 0.25)}
    reported = {"NAA": N, "MAA": ONES * 0.2, "FAA": f.swapaxes(0, 1), "SSB": SSB}
    if version == 2:
        reported |= {"NAA": N[None, None], "MAA": ONES[None, None] * 0.2, "FAA": f}
        own |= {"fracyr_seasons": 1.0, "fleet_seasons": [[1], [1]], "fleet_regions": [1, 1]}
        own |= {"spawn_seasons": 1}
    whole = {"years": YEARS, "opt": {"convergence": 0}, "input": {"data": own | dict(data)}}
    return whole | {"rep": reported | dict(rep)} | more

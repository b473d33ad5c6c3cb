"""How a BAM model counts its spawners, which is found by trying each way against its own SSB.

    SSB = sum over ages of N.age exp(-t Z) output

The output of a fish is mature weight (of females, or of both sexes), gonad weight or eggs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.survival import numbers_alive
from hcrpipe.stocks.readers.bam.file import BamFile, nearest_power
from hcrpipe.stocks.reading import Reading

_SAME, _CLOSE = 1e-4, 0.01


class Spawning(NamedTuple):
    """One way to count."""

    name: str
    output: Array
    """By year and age, in the unit of the file's SSB."""
    timing: float
    gap: float
    """The largest share by which a year's SSB differs from the file's, after the first year."""


def find_spawning(file: BamFile, reading: Reading) -> Spawning:
    """The first way that gives the file's SSB, else the nearest within 1%, else the first."""
    own = file.series("SSB")
    way = min(_ways(file, own, 10.0), key=lambda way: max(way.gap, _SAME), default=None)
    if way is None:
        raise file.fault("a.series has neither reprod nor mat.female, so SSB cannot be computed")
    if way.gap > _CLOSE:
        way = next(_ways(file, own, 1000.0))
        if (own > 0).any():
            reading.warnings.append(
                "No table in the file gives BAM's own SSB. Its maturity, sex ratio or fecundity "
                "may change by year, of which the file keeps one. Give spawning_weight by year."
            )
    reading.notes.append(f"SSB is from {way.name}, after {way.timing:g} of the year's mortality.")
    return way


def spawning_values(file: BamFile, output: Array, timing: float) -> dict[str, Array]:
    """The output as maturity times what a mature fish adds, which takes in the sex ratio."""
    females, males = _mature(file)
    share = females if males is None or females is None else females + males
    if males is None and (own := _column(file, "mat.fem")) is not None:
        share = own
    share = np.ones(len(file.ages)) if share is None else np.where(share > 0, share, 1).clip(0, 1)
    before = np.full(output.shape, timing)
    return {
        "maturity": np.where(output > 0, share, 0),
        "spawning_weight": output / share,
        "m_before_spawning": before,
        "f_before_spawning": before,
    }


def _ways(file: BamFile, own: Array, base: float) -> Iterator[Spawning]:
    stated = file.number("parms$spawn.time")
    # Older models state no time, and spawn at midyear or on the first day.
    for timing in (stated,) if 0 <= stated <= 1 else (0.5, 0.0):
        spawners = numbers_alive(file.numbers, file.z.clip(0), timing)
        for name, output in _outputs(file, spawners):
            ssb = (spawners * output).sum(axis=1)
            scale = nearest_power(own, ssb, base)
            gaps = abs(ratio(ssb * scale, own) - 1)[1:][own[1:] > 0]
            table = np.broadcast_to(output * scale, spawners.shape).copy()
            if (initial := file.by_age("Z.initial")) is not None:
                # Most models spawn in their first year under the Z of the years before it.
                first = table[0] * np.exp(timing * (file.z[0] - initial).clip(-50, 50))
                if abs(spawners[0] @ first - own[0]) < _SAME * own[0]:
                    table[0] = first
            yield Spawning(name, table, timing, gaps.max() if gaps.size else np.inf)


def _outputs(file: BamFile, spawners: Array) -> Iterator[tuple[str, Array]]:
    if (by_age := file.by_year("SSB.age.pred")) is not None:
        yield "SSB.age.pred", ratio(by_age, spawners)
    for name in file.names():
        if name.startswith("reprod") and (table := file.by_year(name)) is not None:
            yield name, table
    for name in file.names("a.series"):
        if name.startswith("reprod") and (column := file.by_age(name)) is not None:
            yield f"a.series${name}", column
    females, males = _mature(file)
    if females is not None:
        yield "the weight of mature females", females * file.weight
        if males is not None:
            yield "the weight of mature fish of both sexes", (females + males) * file.weight
        if (eggs := _column(file, "fecundity")) is not None:
            yield "the fecundity of mature females", females * eggs
    if (mature := _column(file, "mat.fem")) is not None:
        yield "the weight of mature fish", mature * file.weight


def _mature(file: BamFile) -> tuple[Array | None, Array | None]:
    """The shares of all fish of an age that are mature females, and mature males."""
    female, male = _column(file, "prop.fem"), _column(file, "prop.male")
    if female is None:
        female = np.full(len(file.ages), 0.5) if male is None else 1 - male
    females, males = _column(file, "mat.fem"), _column(file, "mat.male")
    return (
        None if females is None else female * females,
        None if males is None else (1 - female) * males,
    )


def _column(file: BamFile, start: str) -> Array | None:
    return file.by_age(*(name for name in file.names("a.series") if name.startswith(start)))

"""The fleets of a study: the source's or the stock's values, with what the study lays over them."""

import itertools
import operator
from collections.abc import Iterator, Mapping

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.draws import Draw
from hcrpipe.core.errors import Place
from hcrpipe.core.schema import ProblemError
from hcrpipe.models.age.biology import Biology, groups_of, overall_f
from hcrpipe.models.age.fleets.allocation import Allocation, AllocationSpec, fleet_named
from hcrpipe.models.age.fleets.assessed import assessed_fleets, chosen_rows
from hcrpipe.models.age.fleets.gear import OF_A_FLEET, Gear
from hcrpipe.models.age.fleets.spec import FleetSpec, GearSpec
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.source import Source
from hcrpipe.models.age.yearly import ResampledBiology, YearlyBiology

_Values = dict[str, Array]


class StudyFleets:
    """What is the same for all replicates."""

    not_in_fingerprint = ("assessed",)

    def __init__(
        self,
        specs: Mapping[str, FleetSpec],
        source: Source | None,
        ages: range,
        fbar_ages: tuple[int, int] | None,
        first_year: int,
        resample: bool,
    ) -> None:
        self.specs, self.names, self.first_year = specs, tuple(specs), first_year
        self.ages, self.fbar_ages, self.resample = ages, fbar_ages, resample
        self.weight_scale = source.stock.weight_scale if source else 1.0
        groups = {name: fleet.source for name, fleet in specs.items() if fleet.source}
        self.assessed = assessed_fleets(source, groups) if source and groups else {}
        self.allocations: dict[int, Allocation] = {}
        for name, fleet in self.assessed.items():
            assert source
            fs = (source.stock.fleets[x]["fishing_mortality"] for x in groups[name])
            if not fleet.share and any(f[chosen_rows(source)].any() for f in fs):
                raise ProblemError(
                    f"fleet '{name}' takes no fish of the 'fbar_ages', so it has no F",
                    "Widen 'fbar_ages', or group it with another, as {name: {source: [a, b]}}.",
                    *("fleets", name),
                )

    def allocate(self, spec: AllocationSpec | None, stock: YearlyBiology) -> None:
        """By default, F is shared as the source had it."""
        if spec:
            self.allocations = spec.by_turn(self.names, self.first_year)
        elif len(self.assessed) == len(self.names) > 1:
            shares = [self.assessed[name].share for name in self.names]
            self.allocations = {0: Allocation("f", tuple(x / sum(shares) for x in shares))}
        elif len(self.names) == 1:
            self.allocations = {0: Allocation("f", (1.0,))}
        else:
            example = f"allocation: {{shares: {{{self.names[0]}: 0.6, {self.names[1]}: 0.4}}}}"
            cause = "the stock has several fleets, and nothing says how they share it"
            raise ProblemError(cause, f"Add to 'management' an {example}.", "stock", "fleets")
        self._check(self.yearly(stock), spec, stock.typical)

    def yearly(self, stock: YearlyBiology) -> FleetYears:
        """The stock's biology with these fleets."""
        last = None
        if len(self.assessed) == len(self.names):
            totals = np.array([self.assessed[name].last for name in self.names]).T
            last = ratio(totals, totals.sum(axis=1, keepdims=True))
        return FleetYears(stock, StudyGears(self, stock), self.allocations, last)

    def starts(self) -> list[tuple[str, int]]:
        """What each change in gear or allocation is of, and its calendar year."""
        gears = [(f"fleet '{k}'", x.from_year) for k, f in self.specs.items() for x in f.changes]
        return gears + [("the allocation", self.first_year + turn) for turn in self.allocations]

    def _check(self, yearly: FleetYears, spec: AllocationSpec | None, stock: Biology) -> None:
        entries = {turn: (x, at) for turn, x, at in spec.entries(self.first_year)} if spec else {}
        for turn in (0, *yearly.turns):
            biology = yearly.in_year(turn)
            (basis, shares), gear = biology.allocation, biology.gear
            taken = [x.any() for x in gear.selectivity * gear.weight(basis == "landings")]
            for name in (x for i, x in enumerate(self.names) if shares[i] and not taken[i]):
                verb = "lands" if basis == "landings" else "catches"
                verb += " nothing" + " at the 'fbar_ages'" * bool(
                    self.fbar_ages and verb != "lands"
                )
                place: Place = ("stock", "fleets", name)
                if entries:
                    entry, at = entries[max(x for x in entries if x <= turn)]
                    spelt = next(x for x in entry.shares if fleet_named(x, self.names) == name)
                    place = (*at, "shares", spelt)
                raise ProblemError(
                    f"fleet '{name}' has a share, but {verb} in {self.first_year + turn}",
                    "Give it the share 0, or mend its selectivity or retention.",
                    *place,
                )
        for name, fleet in self.specs.items():
            own = self.assessed[name].typical if name in self.assessed else vars(stock)
            is_known = "discard_mortality" in own or fleet.given.keys() & {
                "discard_mortality",
                "retention",
            }
            changes = any(x.discard_mortality is not None for x in fleet.changes)
            if changes and not is_known and (own["landed_fraction"] < 1).any():
                raise ProblemError(
                    "its discard mortality changes, but the one behind its discards is not known",
                    "Give the fleet the 'discard_mortality' that the assessment assumed.",
                    *("stock", "fleets", name),
                )


class StudyGears:
    """The fleets of some replicates."""

    def __init__(self, fleets: StudyFleets, stock: YearlyBiology) -> None:
        self._fleets, self._noise, self.names = fleets, stock.noise, fleets.names
        self._sexes = len(stock.typical.shares)
        self._given = {name: self._by_turn(name, x) for name, x in fleets.specs.items()}
        self.turns = tuple(sorted({turn for x in self._given.values() for turn, _ in x}))
        tables = (x for fleet in fleets.assessed.values() for x in fleet.past.values())
        varies = any(np.ptp(table, axis=1).any() for table in tables)
        self._resamples = varies and fleets.resample and stock.noise.draws("biology")
        entries = (entry for fleet in fleets.specs.values() for _, entry in fleet.entries())
        draws = (x for entry in entries for x in entry.given.values() if isinstance(x, Draw))
        is_drawn = any(len(set(draw.numbers)) > 1 for draw in draws)
        self._is_steady = not (self._resamples or is_drawn or isinstance(stock, ResampledBiology))

    def typical(self, biology: Biology, year: int) -> Gear:
        """With the mean of the source's years."""
        return self._gear(biology, year, None)

    def by_year(self, biologies: Iterator[Biology]) -> Iterator[tuple[Biology, Gear]]:
        """All fleets take the same year of the source."""
        draws = self._noise.uniform("selectivity_year") if self._resamples else None
        made: tuple[Biology, Gear] | None = None
        for year, biology in enumerate(biologies):
            if not made or draws or biology is not made[0] or year in self.turns:
                made = biology, self._gear(biology, year, next(draws) if draws else None)
            yield made

    def _by_turn(self, name: str, fleet: FleetSpec) -> list[tuple[int, _Values]]:
        """All that the study has given by each turn. The first entry is the fleet's own."""
        turns = [0, *(x.from_year - self._fleets.first_year for x in fleet.changes)]
        values = (self._drawn(f" of {name.casefold()} {at}", x) for at, x in fleet.entries())
        return list(zip(turns, itertools.accumulate(values, operator.or_), strict=True))

    def _drawn(self, process: str, entry: GearSpec) -> _Values:
        found, rows = {}, self._sexes * len(self._fleets.ages)
        for key, value in entry.given.items():
            unit = self._fleets.weight_scale if key.endswith("weight") else 1.0
            if isinstance(value, Draw):
                found[key] = np.full((rows, 1), unit) * value.sample(self._noise, key + process)
            else:
                found[key] = unit * np.array(value * self._sexes, float)[:, None]
        return found

    def _gear(self, biology: Biology, year: int, draw: Array | None) -> Gear:
        each = []
        for name, turns in self._given.items():
            if not (assessed := self._fleets.assessed.get(name)):
                base = {key: getattr(biology, key) for key in OF_A_FLEET}
            elif draw is None:
                base = assessed.typical
            else:
                picks = (draw * assessed.past["selectivity"].shape[1]).astype(np.int64)
                base = {key: table.take(picks, 1) for key, table in assessed.past.items()}
            now = [values for turn, values in turns if turn <= year][-1]
            each.append(self._altered(base, turns[0][1], now) if now else base)
        arrays = [np.array(np.broadcast_arrays(*(x[key] for x in each))) for key in OF_A_FLEET]
        by_row = np.concatenate(arrays[0], axis=1)
        return Gear(*arrays, alike=groups_of(by_row, by_row) if self._is_steady else None)

    def _altered(self, base: _Values, first: _Values, now: _Values) -> _Values:
        """deaths = selectivity (retention + (1 - retention) discard_mortality).

        `base` is of the dead alone, so the fish caught are worked back from it. F stays a rate of
        death: the deaths are scaled to count as the same F as before.
        """
        landed, kept_weight = base["landed_fraction"], base["landings_weight"]
        assumed = base.get("discard_mortality", first.get("discard_mortality", np.ones(1)))
        handled = landed + (1 - landed) / np.where(assumed > 0, assumed, 1)
        retention = now.get("retention", landed / handled)
        dying = retention + (1 - retention) * now.get("discard_mortality", assumed)
        deaths = now.get("selectivity", base["selectivity"] * handled) * dying
        counted = self._fleets.ages, self._fleets.fbar_ages
        size = overall_f(first.get("selectivity", base["selectivity"]), *counted)
        size = np.ones(1) if "selectivity" in first and self._fleets.fbar_ages else size
        landings_weight = now.get("landings_weight", kept_weight)
        dead_weight = ratio(base["catch_weight"] - landed * kept_weight, 1 - landed)
        dead_weight = np.where(
            (landed < 1 - 1e-6) & (dead_weight > 0), dead_weight, landings_weight
        )
        share = ratio(retention, dying, 1.0)
        dead_weight = now.get("discards_weight", dead_weight)
        catch_weight = share * landings_weight + (1 - share) * dead_weight
        if not now.keys() & {"landings_weight", "discards_weight"}:
            # The stock's catch weight need not be such a blend: its landings may be gutted.
            catch_weight = np.where(abs(share - landed) < 1e-12, base["catch_weight"], catch_weight)
        return {
            "selectivity": deaths * ratio(size, overall_f(deaths, *counted)),
            "catch_weight": catch_weight,
            "landings_weight": landings_weight,
            "landed_fraction": share,
        }

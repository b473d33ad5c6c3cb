"""A WHAM fit, with the arrays of versions 1 and 2 in one layout."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.merging import mean_by
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject, shaped, whole_numbers


class Fit:
    """Version 2 puts stocks, regions and fleets before the year. Projections are left out."""

    def __init__(self, whole: RObject) -> None:
        self.whole, self.rep = whole, whole["rep"]
        self.data = whole["input"]["data"] or whole.need("env", "data")
        self.years = whole_numbers((whole["years"] or whole["input"]["years"]).vector, "years")
        numbers = self.rep["NAA"].array
        self.version = 2 if numbers.ndim == 4 else 1
        self.width = numbers.shape[-1]
        labels = (whole["ages.lab"] or whole["input"]["ages.lab"]).strings
        first = int(labels[0]) if labels and labels[0] in list("0123456789") else 1
        self.ages = tuple(range(first, first + self.width))
        self.numbers = self.by_part("NAA")
        """As [stock, region, year, age]."""
        self.stocks, self.regions = self.numbers.shape[:2]
        f = shaped(self.rep["FAA"], "rep$FAA", None, None, self.width)
        self.f = self.in_years(f if self.version == 2 else f.transpose(1, 0, 2), "FAA")
        """As [fleet, year, age]: a rate for the seasons in which the fleet fishes."""

    @property
    def noise_level(self) -> float:
        """0 for fixed effects, 1 for random recruitment, and more for random survival too."""
        return (self.data["NAA_re_model"] or self.data["n_NAA_sigma"]).number(0)

    @property
    def fished_shares(self) -> Array:
        """The share of the year in which each fleet fishes."""
        lengths, fishing, _, _ = self._seasons()
        return np.asarray(fishing @ lengths)

    def averaged_years(self, of: str, fleet: int = 0) -> list[int]:
        """The rows that its reference points average for `of`, such as `M` or `SRR`.

        Version 2.1 has an item for each: a count, and then the rows. Before it, one list served
        all. By default they are the last five.
        """
        count, own = len(self.years), self.data[f"avg_years_ind_static_{of}"].array
        rows = self.data["avg_years_ind"].vector
        if own.size:
            own = own[:, min(fleet, own.shape[1] - 1)] if own.ndim == 2 else own.ravel()
            rows = own[1:][np.arange(len(own) - 1) < own[0]]
        return [int(x) for x in rows if 0 <= x < count] or list(range(count))[-5:]

    def in_years(self, values: Array, name: str) -> Array:
        """An array that ends in [year, age]."""
        if values.ndim < 2 or values.shape[-1] != self.width or values.shape[-2] < len(self.years):
            raise LayoutError(f"{name} is not by year and age")
        return values[..., : len(self.years), :]

    def by_part(self, name: str) -> Array:
        """A reported array as [stock, region, year, age]."""
        values = shaped(self.rep[name], f"rep${name}", *[None] * 2 * self.version)
        return self.in_years(values if self.version == 2 else values[None, None], name)

    def by_year(self, found: RObject) -> Array:
        """As [year, column], with no rows if it is absent."""
        values = found.array
        return (
            values.reshape(len(values), -1)[: len(self.years)] if values.size else np.empty((0, 1))
        )

    def weights(self, pointer: str) -> Array:
        """The tables that a pointer names, as [table, year, age]."""
        tables = shaped(self.rep["pred_waa"] or self.data["waa"], "waa", None, None, None)
        return self.in_years(tables[self.places(pointer, len(tables))], "waa")

    def places(self, name: str, count: int) -> list[int]:
        """Positions that the data count from 1."""
        values = self.data.need(name).vector
        if not values.size or not ((values >= 1) & (values <= count)).all():
            raise LayoutError(f"{name} is out of range")
        return [int(x) - 1 for x in values]

    def parts(self) -> list[tuple[dict[str, Array], dict[str, Array]]]:
        """Our quantities for each stock in each region, and its fleets' as [fleet, year, age]."""
        mature = self.rep["mature_all"] or self.rep["mat_at_age"] or self.data.need("mature")
        maturity = self.in_years(mature.array, "mature")
        maturity = maturity.reshape(-1, *maturity.shape[-2:])
        spawning, caught = self.weights("waa_pointer_ssb"), self.weights("waa_pointer_fleets")
        january = self.weights("waa_pointer_jan1") if self.data["waa_pointer_jan1"] else spawning
        m, timing = self.by_part("MAA"), self.by_year(self.data.need("fracyr_SSB"))
        lengths, fishing, seasons, regions = self._seasons()
        other = self.by_year(self.rep["L"])
        if (
            m.shape != self.numbers.shape
            or {len(maturity), len(spawning), len(january), len(seasons)} != {self.stocks}
            or {len(caught), len(regions)} != {len(self.f)}
            or timing.shape != (len(self.years), self.stocks)
        ):
            raise LayoutError("its arrays differ in their stocks, regions, fleets or years")
        if other.shape == (len(self.years), self.regions):
            m = m + other.T[:, :, None]
        found, ones = [], np.ones(self.width)
        for stock, region in np.ndindex(self.stocks, self.regions):
            season, into = seasons[stock], timing[:, stock, None]
            here = self.f * (np.array(regions) == region)[:, None, None]
            f = here * (fishing @ lengths)[:, None, None]
            before = (fishing[:, :season] @ lengths[:season])[:, None, None]
            before = here * (before + fishing[:, season, None, None] * into)
            values = {
                "numbers": self.numbers[stock, region],
                "fishing_mortality": f.sum(axis=0),
                "natural_mortality": m[stock, region],
                "maturity": maturity[stock],
                "weight": january[stock],
                "spawning_weight": spawning[stock],
                "catch_weight": mean_by(caught, f),
                "m_before_spawning": (lengths[:season].sum() + into) * ones,
                "f_before_spawning": ratio(before.sum(axis=0), f.sum(axis=0)),
            }
            weights = {"catch_weight": caught, "landings_weight": caught}
            fleets = {"fishing_mortality": f, "landed_fraction": np.ones_like(f), **weights}
            found.append((values, fleets))
        return found

    def _seasons(self) -> tuple[Array, Array, list[int], list[int]]:
        """Their lengths, those that each fleet fishes, each stock's spawning, fleets' regions."""
        if self.version == 1:
            return np.ones(1), np.ones((len(self.f), 1)), [0], [0] * len(self.f)
        lengths = self.data.need("fracyr_seasons").vector
        fishing = shaped(self.data["fleet_seasons"], "fleet_seasons", len(self.f), len(lengths))
        seasons = self.places("spawn_seasons", len(lengths))
        return lengths, fishing, seasons, self.places("fleet_regions", self.regions)

"""What figures and pages share: a study's names, units and colours."""

import colorsys
from collections import defaultdict
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from hcrpipe.engine.metric_names import metric_named, split, split_fleet
from hcrpipe.report.labels import VARIABILITY, axis_label, unit_of
from hcrpipe.results.layout import FOLLOWED_SCENARIOS
from hcrpipe.results.opening import Results
from hcrpipe.study.goal import Goal, Limit

# Okabe and Ito's palette for colour-blind readers, less its pale yellow, then five of Paul Tol's.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288", "#777777", "#44AA99"),
)
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
_ANALYSES = 6  # of one type in a scenario
_MIXED = "scenario's units"
_HARMS = ("risk1", "risk2", "risk3", "overfishing", "overfished", "depleted", "collapsed")


def nth_colour(index: int) -> str:
    """Past the palette, hues a golden angle apart, so that no two rules share a colour."""
    if index < len(COLOURS):
        return COLOURS[index]
    index -= len(COLOURS)
    shade = colorsys.hls_to_rgb((0.76 + 0.381966 * index) % 1, (0.62, 0.3, 0.46)[index % 3], 0.75)
    return "#" + "".join(f"{round(255 * part):02X}" for part in shade)


class Look:
    """The names, units and colours of one study."""

    def __init__(self, results: Results) -> None:
        self.results, self.study = results, results.provenance["study"]
        self.rules = [rule["name"] for rule in self.study["rules"]]
        self.scenarios = {scenario["name"]: scenario for scenario in self.study["scenarios"]}
        self.periods = {name for x in self.study["scenarios"] for name in x.get("periods", ())}
        tuned = results["tuning"].columns if "tuning" in results else ()
        named_in = [*self.study["metrics"], *(x for x in tuned if x.endswith("_fresh_mean"))]
        self.fleets = list(dict.fromkeys(x for x, _ in map(split_fleet, named_in) if x))
        """Those that have a metric."""
        stocks = [scenario["stock"] for scenario in self.study["scenarios"]]
        units = {(x["units"], x["ssb_units"] or x["units"]) for x in stocks}
        self.same_units = len(units) == 1
        named: tuple[str, str] = units.pop() if self.same_units else (_MIXED, _MIXED)
        self.units, self.ssb_units = named
        limits = {name: Limit(**limit) for name, limit in self.study["limits"].items()}
        self.goal = Goal(self.study["objective"], limits)
        self._by_scenario: dict[str, list[tuple[str, pd.DataFrame]]] = {}

    @cached_property
    def best(self) -> pd.DataFrame:
        """Each rule's best variant in each scenario, within the limits if there are any."""
        return _last_selection(self.results["best"])

    @cached_property
    def best_weighted(self) -> pd.DataFrame:
        """The same on the weighted set; empty if there is none."""
        if "best_weighted" not in self.results or self.results["best_weighted"].empty:
            return pd.DataFrame()
        return _last_selection(self.results["best_weighted"])

    @cached_property
    def clear(self) -> dict[tuple[str, ...], bool]:
        """Whether two rules' best differ beyond error, by scenario, metric, rule and other rule."""
        if "differences" not in self.results:
            return {}
        table = self.results["differences"]
        table = table[table["selection"] == self.best["selection"].iloc[0]]
        keys = zip(
            *(table[x].tolist() for x in ("scenario", "metric", "rule", "other")), strict=True
        )
        return dict(zip(keys, table["clear"].tolist(), strict=True))

    @cached_property
    def followed(self) -> list[str]:
        """The scenarios that were followed year by year."""
        return [name for name, _ in self.by_scenario("risk_by_year")]

    @cached_property
    def risk(self) -> str | None:
        """The measure of risk that matters most here."""
        names = [*self.goal.limits, "risk3", "risk1", *self.study["metrics"]]
        risks = [x for x in names if metric_named(x).is_share and metric_named(x).better < 0]
        risks.sort(key=lambda x: split(x)[0] not in _HARMS)
        return next((x for x in risks if x in self.measured), None)

    @cached_property
    def measured(self) -> list[str]:
        """The study's metrics that have a value."""
        return [x for x in self.study["metrics"] if self.best[f"{x}_mean"].notna().any()]

    @cached_property
    def reported(self) -> list[str]:
        """Those, the catch, and collapses where there are any: the answer never omits these."""
        return list(dict.fromkeys([*self.measured, "catch", *self._collapses]))

    @cached_property
    def _collapses(self) -> list[str]:
        return ["collapsed"] * bool((self.results["summary"]["collapsed_mean"] > 0).any())

    @cached_property
    def risks(self) -> list[str]:
        """The chances of harm to the stock that the answer weighs, the foremost first."""
        limited = (x for x in self.goal.limits if split(x)[0] in _HARMS)
        names = [self.risk, *limited, "overfishing", "overfished", *self._collapses]
        return [x for x in dict.fromkeys(names) if x and x in self.reported]

    @cached_property
    def variability(self) -> str | None:
        """The measure of the catch's variability that matters most here."""
        names = [*self.goal.metrics, *self.study["trade_offs"], *VARIABILITY, *self.measured]
        return next((x for x in names if split(x)[0] in VARIABILITY and x in self.measured), None)

    def colour(self, rule: Any) -> str:
        """A rule's colour, by its place in the study."""
        return nth_colour(self.rules.index(rule))

    def line(self, rule: Any) -> dict[str, Any]:
        """Colour and dashes, so that lines which coincide can both be seen."""
        index = self.rules.index(rule)
        return {"color": self.colour(rule), "ls": DASHES[index % len(DASHES)]}

    def by_scenario(self, table: str) -> list[tuple[str, pd.DataFrame]]:
        """A table's rows for each of the first few scenarios; none if there is no such table."""
        if table not in self.results:
            return []
        if table not in self._by_scenario:
            groups = islice(self.results[table].groupby("scenario", sort=False), FOLLOWED_SCENARIOS)
            self._by_scenario[table] = [(str(name), rows) for name, rows in groups]
        return self._by_scenario[table]

    def by_analysis(self, table: str) -> list[tuple[str, str, pd.DataFrame]]:
        """Those rows for each of the first few entries of `analyses`, by scenario and name."""
        return [
            (scenario, str(name), rows)
            for scenario, every in self.by_scenario(table)
            for name, rows in islice(every.groupby("analysis", sort=False), _ANALYSES)
        ]

    def points(self, scenario: str, analysis: str = "") -> dict[str, float]:
        """A scenario's reference points, with those of a named `analysis` under plain names."""
        found, suffix = self._points[scenario], f" ({analysis})"
        return found | {k.removesuffix(suffix): v for k, v in found.items() if k.endswith(suffix)}

    @cached_property
    def _points(self) -> dict[str, dict[str, float]]:
        table, found = self.results["reference_points"], defaultdict[str, dict[str, float]](dict)
        columns = (table[x].tolist() for x in ("scenario", "name", "value"))
        for scenario, name, value in zip(*columns, strict=True):
            found[scenario][name] = value
        return found

    def moving_points(self, scenario: str) -> dict[str, pd.DataFrame]:
        """By name, the years in which a scenario's points turn and their values, if they do."""
        if "reference_points_by_year" not in self.results:
            return {}
        table = self.results["reference_points_by_year"]
        return {str(k): v for k, v in table[table["scenario"] == scenario].groupby("name")}

    def of_fleets(self, rows: pd.DataFrame) -> dict[str, list[str]]:
        """The fleets' metrics that some rows of the summary have, each with its fleets."""
        found: dict[str, list[str]] = {}
        for name in self.study["metrics"]:
            fleet, metric = split_fleet(name)
            if fleet and rows[f"{name}_mean"].notna().any():
                found.setdefault(metric, []).append(fleet)
        return found

    def fleets_in(self, rows: pd.DataFrame) -> list[str]:
        """Those that fish in some rows of the summary, whether or not a metric names them."""
        # A fleet's shortfall is always measured, for the warnings.
        named = {split_fleet(x)[0]: x for x in rows.columns if x.endswith(".shortfall_mean")}
        return [fleet for fleet, column in named.items() if rows[column].notna().any()]

    def unit(self, metric: str) -> str:
        """A metric's unit."""
        return unit_of(metric, self.units, self.ssb_units, self.periods, self.fleets)

    def fleet_axis(self, fleet: str, metric: str) -> str:
        """A fleet's metric with its unit, and without the fleet's name."""
        return self.axis(f"{fleet}.{metric}").removeprefix(f"{fleet}: ")

    def axis(self, column: str) -> str:
        """A column's name with its unit."""
        return axis_label(column, self.units, self.ssb_units, self.periods, self.fleets)


def _last_selection(best: pd.DataFrame) -> pd.DataFrame:
    """`limited`, where the table has it."""
    return best[best["selection"].eq(best["selection"].iloc[-1])]

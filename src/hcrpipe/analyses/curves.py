"""Analyses that draw curves: of advice, of equilibria, and of reference points."""

from typing import Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Rows, RuleAnalysis, Sweep, Tables, identity, rows
from hcrpipe.analyses.probe import Probe
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import Positive
from hcrpipe.engine.references import best_estimates
from hcrpipe.equations.roots import falling_root
from hcrpipe.models.base import EquilibriumModel
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.scenarios import Case, with_stock_value
from hcrpipe.study.study import Study


class AdviceCurves(RuleAnalysis):
    """What rules advise over a range of SSB, with the steps of their working."""

    type: Literal["advice_curves"]
    ssb: Sweep
    last_f: Sweep | None = None
    """Last year's F, for a surface over both."""

    def table_rows(self, case: Case, study: Study) -> int:
        """One for each variant at each point."""
        return self.variants_in(case, study) * len(self.ssb) * len(self.last_f or [0])

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `advice_curves`."""
        count = len(self.last_f or [0])
        probe, found = Probe(case.scenario, len(self.ssb) * count), []
        ssb = np.repeat(probe.levels(self.ssb), count)
        known = {"last_f": np.tile(probe.levels(self.last_f), len(self.ssb))} if self.last_f else {}
        for rule in self.rules_in(case, study):
            for variant in range(rule.size):
                response = probe.ask(rule, variant, ssb, **known)
                columns = {
                    **response.working,
                    "ssb": ssb,
                    "ssb_rel_msy": probe.over("ssb_msy", ssb),
                    **known,
                    "advised_f": response.f,
                    "quota": response.quota,
                    "quota_rel_ofl": ratio(response.quota, response.ofl),
                }
                found += rows(identity(rule, variant) | columns)
        return {"advice_curves": found}


class Equilibria(Analysis):
    """The stock under each constant F with no noise, and its stock-recruit curve."""

    type: Literal["equilibrium"]
    f: Sweep

    def check(self, study: Study) -> None:
        """The model must have equilibria."""
        super().check(study)
        for case in self.cases(study):
            if not isinstance(dry_run_scenario(case, study.document).model, EquilibriumModel):
                hint = "Leave its scenario out with 'only_in'."
                raise InputError(f"the {case.scenario.stock.model} model has no equilibria", hint)

    def table_rows(self, case: Case, study: Study) -> int:
        """One for each F."""
        return len(self.f)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `equilibrium` and `recruitment_curve`."""
        references = best_estimates(case.scenario)
        model = references.model
        assert isinstance(model, EquilibriumModel)
        f = np.concatenate([references.resolve(value) for value in self.f])
        ssb = np.linspace(0, references("ssb_unfished")[0], 201)
        curves = model.recruitment_curves(ssb).items()
        return {
            "equilibrium": rows({"f": f, **model.equilibrium(f)._asdict()}),
            "recruitment_curve": [
                row
                for state, r in curves
                for row in rows({"state": state, "ssb": ssb, "recruits": r})
            ],
        }


class Sensitivity(Analysis):
    """The model's reference points as each parameter of the stock varies alone."""

    type: Literal["sensitivity"]
    parameters: dict[str, Sweep] = Field(min_length=1)
    """The values of each, by its key under `stock`, such as `recruitment.steepness`."""
    extinct_below: Positive = 1.0
    """The unfished recruitment under which the stock counts as extinct."""

    def check(self, study: Study) -> None:
        """The ends of each range must be valid settings."""
        super().check(study)
        for key, values in self.parameters.items():
            for multiple in (x for x in values if x.reference):
                cause = f"{multiple} rests on a reference point, which moves with the parameter"
                raise InputError(cause, "Give plain numbers.", place=("parameters", key))
        for case in self.cases(study):
            for key, values in self.parameters.items():
                for value in (min(x.factor for x in values), max(x.factor for x in values)):
                    with inside("parameters", key):
                        self._points(case, study, key, value)

    def table_rows(self, case: Case, study: Study) -> int:
        """One for each value."""
        return sum(map(len, self.parameters.values()))

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `sensitivity` and `extinction`."""
        found: Rows = []
        ends: Rows = []
        for key, values in self.parameters.items():
            factors = [value.factor for value in values]
            points = [self._points(case, study, key, x) for x in factors]
            found += [
                {"parameter": key, "value": x} | p for x, p in zip(factors, points, strict=True)
            ]
            alive = np.array([self._alive(p) for p in points])
            for index in np.flatnonzero(alive[1:] != alive[:-1]):
                edge = self._extinction(case, study, key, *factors[index : index + 2])
                ends.append({"parameter": key, "value": edge})
        return {"sensitivity": found, "extinction": ends}

    def _extinction(self, case: Case, study: Study, key: str, first: float, last: float) -> float:
        """The parameter's value, between these two, at which the stock dies out."""

        def sign(share: Array) -> Array:
            points = self._points(case, study, key, first + float(share[0]) * (last - first))
            return np.array([1.0 if self._alive(points) else -1.0])

        at_first = sign(np.zeros(1))
        share = falling_root(lambda share: at_first * sign(share), np.ones(1), halvings=30)
        return first + float(share[0]) * (last - first)

    def _alive(self, points: dict[str, float]) -> bool:
        return points.get("recruits_unfished", np.inf) >= self.extinct_below

    def _points(self, case: Case, study: Study, key: str, value: float) -> dict[str, float]:
        scenario = with_stock_value(case, key, value, study.document)
        model = best_estimates(scenario).model
        return {name: float(compute()[0]) for name, compute in model.reference_points().items()}

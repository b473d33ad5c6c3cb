"""ICES's MSY reference points, by the method of EqSim."""

from typing import Literal

import numpy as np

from hcrpipe.analyses.base import Sweep, Tables, rows, warned
from hcrpipe.analyses.eqsim import EqSim, check_pooling, msy_points, pooled, unsettled
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import References, all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


class IcesMsy(EqSim):
    """Long runs at each F, with and without the ICES advice rule, pooled over the last years."""

    type: Literal["ices_msy"]
    f: Sweep

    def check(self, study: Study) -> None:
        """There must be enough Fs to smooth, and few enough years to pool."""
        super().check(study)
        for case in self.cases(study):
            if len(self._fs(case.scenario)) < 5:
                cause = "a curve needs at least 5 values of F"
                raise InputError(cause, "Give a range.", place=("f",))
            check_pooling(case.scenario, dry_run_scenario(case, study.document), self.type)

    def replicate_years(self, study: Study) -> int:
        """Each F, and again with the rule."""
        return len(self.f) * sum(
            c.scenario.replicates * c.scenario.years * (1 + _has_trigger(c.scenario))
            for c in self.cases(study)
        )

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `ices_msy`, and the reference points."""
        scenario, f = self.managed(case.scenario), self._fs(case.scenario)
        entries = {"constant F": {"type": "constant_f"}}
        if _has_trigger(scenario):
            entries["advice rule"] = {"type": "ramp", "upper": "btrigger"}
        curves = {
            name: pooled(scenario, entry | {"f": f.tolist()}, study)
            for name, entry in entries.items()
        }
        points = msy_points(f, curves["constant F"]) | {
            "f_p05": self.at_risk(f, curves["constant F"])
        }
        if "advice rule" in curves:
            points["f_p05_with_rule"] = self.at_risk(f, curves["advice rule"])
        doubts = _warnings(points, f, all_references(scenario))
        return {
            "ices_msy": [r for name, c in curves.items() for r in rows({"rule": name, "f": f} | c)],
            "reference_points": [{"name": name, "value": x} for name, x in points.items()],
            "warnings": warned("ices_msy", doubts + unsettled(scenario, points, f, study)),
        }

    def _fs(self, scenario: Scenario) -> Array:
        """In order, each once."""
        stock = best_estimates(scenario).in_year(scenario.years - 1)
        return np.unique([stock.resolve(value)[0] for value in self.f])


def _has_trigger(scenario: Scenario) -> bool:
    return "btrigger" in scenario.reference_points


def _warnings(points: dict[str, float], f: Array, references: References) -> list[str]:
    messages = []
    if lacking := [name for name, value in points.items() if np.isnan(value)]:
        messages.append(
            f"not found for F from {f[0]:g} to {f[-1]:g}, so left empty: {', '.join(lacking)}"
        )
    if "blim" not in references.scenario.reference_points:
        messages.append("f_p05 rests on the default blim; set your own under reference_points")
    if not _has_trigger(references.scenario):
        messages.append("f_p05_with_rule needs a btrigger under reference_points")
    return messages

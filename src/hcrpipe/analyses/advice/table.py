"""Real advice as a part of a study."""

import contextlib
from typing import Any, Literal

from pydantic import Field

from hcrpipe.analyses.advice.stock import for_forecast
from hcrpipe.analyses.advice.working import work_out
from hcrpipe.analyses.base import RuleAnalysis, Tables, identity
from hcrpipe.core.errors import RuleError, inside
from hcrpipe.engine.references import best_estimates
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


class WorkedAdvice(RuleAnalysis):
    """Each rule's advice for some sets of estimates, as `hcrpipe advise` gives it."""

    type: Literal["advice"]
    estimates: tuple[dict[str, Any], ...] = Field(min_length=1)

    def check(self, study: Study) -> None:
        """The estimates are tried, as only a rule knows which it reads."""
        super().check(study)
        for case in self.cases(study)[:1]:
            for rule in self.rules_in(case, study):
                for index, estimates in enumerate(self.estimates):
                    with inside("estimates", index), contextlib.suppress(RuleError):
                        _advised(rule.only(0), estimates, case)

    def table_rows(self, case: Case, study: Study) -> int:
        """One for each variant and set of estimates."""
        return self.variants_in(case, study) * len(self.estimates)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `advice`."""
        found = []
        for rule in self.rules_in(case, study):
            for variant in range(rule.size):
                for estimates in self.estimates:
                    with inside("analyses"):
                        quota = _advised(rule.only(variant), estimates, case)
                    shown = {k: str(v) if isinstance(v, list) else v for k, v in estimates.items()}
                    found.append(identity(rule, variant) | shown | {"quota": quota})
        return {"advice": found}


def _advised(rule: Variants, estimates: dict[str, Any], case: Case) -> float | None:
    scenario = case.scenario
    setting = scenario.management, for_forecast(best_estimates(scenario)), scenario.reference_points
    return work_out(rule, estimates, *setting).catch

"""Real advice as a part of a study."""

from typing import Any, Literal

from pydantic import Field

from hcrpipe.analyses.base import RuleAnalysis, Tables, identity
from hcrpipe.analyses.real_advice import work_out
from hcrpipe.core.errors import inside
from hcrpipe.engine.references import best_estimates
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


class WorkedAdvice(RuleAnalysis):
    """Each rule's advice for some sets of estimates, as `hcrpipe advise` gives it."""

    type: Literal["advice"]
    estimates: tuple[dict[str, Any], ...] = Field(min_length=1)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `advice`."""
        scenario, found = case.scenario, []
        setting = scenario.management, best_estimates(scenario), scenario.reference_points
        for rule in self.rules_used(study):
            for variant in range(rule.size):
                for estimates in self.estimates:
                    with inside("analyses"):
                        quota = work_out(rule.only(variant), estimates, *setting).catch
                    shown = {k: str(v) if isinstance(v, list) else v for k, v in estimates.items()}
                    found.append(identity(rule, variant) | shown | {"quota": quota})
        return {"advice": found}

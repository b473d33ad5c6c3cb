"""Real advice: the tested rule applied to this year's estimates."""

from typing import Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import RuleAnalysis, Tables, identity
from hcrpipe.analyses.probe import Probe
from hcrpipe.core.schema import NonNegative
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


class WorkedAdvice(RuleAnalysis):
    """Each rule's advice for some sets of estimates."""

    type: Literal["advice"]
    estimates: tuple[dict[str, NonNegative], ...] = Field(min_length=1)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `advice`."""
        found = []
        probe = Probe(case.scenario, 1)
        for rule in self.rules_used(study):
            for variant in range(rule.size):
                for estimates in self.estimates:
                    known = {name: np.array([value]) for name, value in estimates.items()}
                    quota = probe.ask(rule, variant, **known).quota[0]
                    found.append(identity(rule, variant) | estimates | {"quota": quota})
        return {"advice": found}

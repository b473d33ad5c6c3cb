"""Single runs, year by year."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import RuleAnalysis, Tables, identity, rows
from hcrpipe.core.schema import Count
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


class Runs(RuleAnalysis):
    """The first years of the first replicates."""

    type: Literal["runs"]
    years: Annotated[Count, Field(le=2000)]
    replicates: Annotated[Count, Field(le=100)] = 1

    def managed_years(self, case: Case, study: Study) -> int:
        """Every variant is run."""
        return sum(rule.size for rule in self.rules_in(case, study)) * self.replicates * self.years

    def table_rows(self, case: Case, study: Study) -> int:
        """One for each year of each run."""
        return self.managed_years(case, study)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `runs`."""
        from hcrpipe.engine.simulate import Simulation

        scenario = case.scenario.model_copy(update={"years": self.years, "evaluate_last": None})
        replicate, year = np.indices((self.replicates, self.years)).reshape(2, -1)
        replicate, year = replicate + 1, year + scenario.stock.first_year
        found = []
        for rule in self.rules_in(case, study):
            simulation = Simulation(scenario, rule, np.arange(rule.size), range(self.replicates))
            paths = simulation.trajectories(range(self.years))._asdict()
            for variant in range(rule.size):
                values = {name: path[variant].ravel() for name, path in paths.items()}
                found += rows(
                    identity(rule, variant) | {"replicate": replicate, "year": year} | values
                )
        return {"runs": found}

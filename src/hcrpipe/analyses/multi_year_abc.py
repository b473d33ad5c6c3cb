"""Whether one ABC for several years keeps the chance of overfishing under a half (Rago 2021)."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import RuleAnalysis, Tables, identity, rows
from hcrpipe.analyses.probe import Probe
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Count, Positive
from hcrpipe.rules.advice import Catch
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.multi_year import largest_constant, project
from hcrpipe.rules.probability import log_sd
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study


class MultiYearAbc(RuleAnalysis):
    """Three ways to set catches from one assessment: by the rule, their mean, a safe constant."""

    type: Literal["multi_year_abc"]
    years: Annotated[Count, Field(le=100)]
    cv: Positive
    """The CV of the OFL, by which the realised P* is judged."""

    def check(self, study: Study) -> None:
        """One Fmsy must hold for all its years."""
        super().check(study)
        for case in self.cases(study):
            if any(x <= self.years for x in dry_run_scenario(case, study.document).model.turns):
                raise InputError(
                    "'multi_year_abc' cannot go with a change of allocation or gear in its years",
                    "Keep it to scenarios with no such change, by only_in.",
                )

    def table_rows(self, case: Case, study: Study) -> int:
        """Each variant's years, by three methods."""
        return 3 * (self.years + 1) * self.variants_in(case, study)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `abc_projection`, by year, and `abc_summary`."""
        probe = Probe(case.scenario, 1)
        tables: Tables = {"abc_projection": [], "abc_summary": []}
        for rule in self.rules_in(case, study):
            for variant in range(rule.size):
                manager, name = probe.manager(rule, variant), identity(rule, variant)
                stock, working = probe.first_assessment(manager), manager.framework.working
                assert working
                with np.errstate(all="ignore"):  # as wherever a rule runs
                    path = project(stock, manager.procedure, self.years)
                yearly = np.concatenate([stock.quota(advice) for advice in path])
                aimed = [value[0] for label, value in working.steps if label == "p_star"]
                mean = yearly.mean(keepdims=True)
                constant = largest_constant(stock, np.array([float(self.years)]), mean)
                plans = {"projected": yearly, "average": mean, "largest_constant": constant}
                for method, catches in plans.items():
                    by_year = self._follow(stock, np.broadcast_to(catches, self.years))
                    if method == "projected" and len(aimed) == self.years:
                        by_year["policy_p_star"] = np.array([*aimed, np.nan])
                    tables["abc_projection"] += rows(name | {"method": method} | by_year)
                    summary = _summary(by_year, mean[0])
                    tables["abc_summary"].append(name | {"method": method} | summary)
        return tables

    def _follow(self, stock: Assessment, catches: Array) -> dict[str, Array]:
        """A row per year, and a last one with the biomass that is left."""
        from scipy.special import ndtr  # slow to import

        stocks = [stock]
        for catch in catches:
            stocks.append(stocks[-1].after(Catch(np.array([catch]))))
        abc, ofl = np.append(catches, np.nan), np.concatenate([s.ofl for s in stocks])
        share = np.where(abc == 0, 0, ratio(abc, ofl, np.inf))
        with np.errstate(divide="ignore"):
            p_star = np.where(np.isnan(abc), np.nan, ndtr(np.log(share) / log_sd(self.cv)))
        year, violation = np.arange(self.years + 1), p_star > 0.5 + 1e-7
        return {
            "year": year,
            "ssb": np.concatenate([s.ssb for s in stocks]),
            "ofl": ofl,
            "abc": abc,
            "p_star": p_star,
            "violation": violation * 1,
            "violation_rank": violation * (year + 1),
        }


def _summary(by_year: dict[str, Array], average_abc: float) -> dict[str, object]:
    abc = by_year["abc"][:-1].mean()
    return {
        "abc": abc,
        "p_star": by_year["p_star"][:-1].mean(),
        "policy_p_star": by_year["policy_p_star"][:-1].mean()
        if "policy_p_star" in by_year
        else None,
        "violations": by_year["violation"].sum(),
        "last_violation": by_year["violation_rank"].max(),
        "loss": 1 - abc / average_abc if average_abc else 0.0,
        "squared_gap": (abc - average_abc) ** 2,
        "collapsed": bool((by_year["ssb"] <= 0).any()),
    }

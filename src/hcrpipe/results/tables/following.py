"""Which runs are followed year by year.

Trajectories are not kept in chunks. A bounded sample is simulated again, to the same bits.
"""

from hcrpipe.engine.lanes import lane_seconds
from hcrpipe.engine.scenario import Scenario
from hcrpipe.results.layout import FOLLOWED_RULES, FOLLOWED_SCENARIOS
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

REPLICATES, FITTED_REPLICATES, YEARS = 512, 128, 200


def followed(study: Study) -> list[Case]:
    """The first case of each named scenario; with only one name, its first cases."""
    cases = dict.fromkeys(pairing.case for pairing in study.pairings)
    firsts = {case.group: case for case in reversed(cases)}
    swept_only = len(firsts) == 1
    return [case for case in cases if swept_only or firsts[case.group] is case][:FOLLOWED_SCENARIOS]


def sample(scenario: Scenario) -> tuple[int, int]:
    """How many replicates and years."""
    most = FITTED_REPLICATES if scenario.management.assessment else REPLICATES
    return min(scenario.replicates, most), min(scenario.years, YEARS)


def fitting_seconds(study: Study) -> float:
    """Roughly the CPU time of following those whose assessment is fitted."""
    seconds = 0.0
    for case in (x for x in followed(study) if x.scenario.management.assessment):
        rules = min(sum(pairing.case is case for pairing in study.pairings), FOLLOWED_RULES)
        count, years = sample(case.scenario)
        seconds += rules * count * lane_seconds(case.scenario) * years / case.scenario.years
    return seconds

"""Which rules keep their chunks, and which keep summaries only."""

from hcrpipe.engine.lanes import lane_seconds
from hcrpipe.engine.metrics import STATISTICS
from hcrpipe.engine.references import MOST_SHARED
from hcrpipe.engine.tally import COUNTS, EXTRA_SUMS, NEED_EXTRA_SUMS, SUMS, Kept
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Pairing, Study

MOST_CHUNK_BYTES = 2e9
FEWEST_VARIANTS = 10  # the best are simulated again, which would be much of a smaller rule
_LONGEST_VARIANT = 30.0  # seconds; the tables' one job would wait for dearer ones
_LEAST_SAVING = 4


class Keeping:
    """What a study's lanes take, and so what is kept of them."""

    def __init__(self, study: Study, kept: dict[Case, Kept]) -> None:
        self._study, self._kept = study, kept
        self.extras = not NEED_EXTRA_SUMS.isdisjoint(study.measured)
        self.summary_bytes = 8 * len(study.aggregated) * len(STATISTICS)
        """Of one variant, less a fitted assessment's few errors."""
        self.chunk_bytes = sum(p.rule.size * self._variant_bytes(p) for p in study.pairings)
        """What the chunks would take if all were kept."""

    def lane_bytes(self, pairing: Pairing) -> int:
        """In memory."""
        usual = 8 * (len(SUMS) + len(EXTRA_SUMS) * self.extras + 1) + 4 * (len(COUNTS) + 1)
        return usual + self._kept[pairing.case].lane_bytes

    def stored_bytes(self, pairing: Pairing) -> int:
        """The most that a lane takes on disk, where the usual counts take what the years need."""
        years = pairing.case.scenario.years
        spared = 3 if years < 2**8 else 2 if years < 2**16 else 0
        counts = len(COUNTS) * (1 + len(self._kept[pairing.case].periods)) + 1
        return self.lane_bytes(pairing) - spared * counts

    def summarises(self, pairing: Pairing) -> bool:
        """Whether it is to write no chunk. What is on disk has no say in this."""
        study, scenario = self._study, pairing.case.scenario
        if pairing.rule.size < FEWEST_VARIANTS:
            return False
        if study.outline.keep:
            return study.outline.keep == "summaries"
        return (
            self.chunk_bytes > MOST_CHUNK_BYTES
            and not study.needing_replicates
            and scenario.replicates <= MOST_SHARED
            and scenario.replicates * lane_seconds(scenario) <= _LONGEST_VARIANT
            and self._variant_bytes(pairing) >= _LEAST_SAVING * self.summary_bytes
        )

    def _variant_bytes(self, pairing: Pairing) -> int:
        return pairing.case.scenario.replicates * self.stored_bytes(pairing)

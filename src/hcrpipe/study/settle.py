"""The study key `settle`: more replicates, in rounds, for variants whose limits are in doubt."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from hcrpipe.core.limits import REPLICATES
from hcrpipe.core.schema import Count, ProblemError, Schema


class Settle(Schema):
    """How far replicates may be added."""

    max_replicates: Annotated[Count, Field(le=REPLICATES)]
    """The most that a variant gets in a scenario."""

    @model_validator(mode="before")
    @classmethod
    def _has_ceiling(cls, raw: Any) -> Any:
        if not isinstance(raw, dict | cls):
            hint = "Write settle: {max_replicates: 50000}, or leave it out."
            raise ProblemError("settling needs a ceiling", hint)
        return raw

    def looks(self, replicates: int) -> list[int]:
        """The replicates after each round: the scenario's own, doubled up to the ceiling."""
        counts = [replicates]
        while counts[-1] < self.max_replicates:
            counts.append(min(2 * counts[-1], self.max_replicates))
        return counts

"""The shortcut estimator: the true stock with an error, in place of a fitted model."""

from hcrpipe.core.noise import Noise
from hcrpipe.estimation.believed import Beliefs, BelievedStock, MisjudgedStock
from hcrpipe.estimation.errors import AssessmentError
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population


class Shortcut:
    """One error multiplies the numbers, perhaps by age, and another the survey's index."""

    def __init__(self, beliefs: Beliefs, error: AssessmentError | None, noise: Noise) -> None:
        self._beliefs, survey = beliefs, beliefs.survey
        self._errors = self._by_age = None
        if error and error.keys_by_age:
            ages = len(getattr(beliefs.model, "ages", ()))
            self._by_age = error.multipliers_by_age(noise, "assessment_error", ages)
        elif error:
            self._errors = error.multipliers(noise, "assessment_error")
        self._index_errors = survey.multipliers(noise, "survey") if survey else None

    def estimate(self, truth: Population) -> Estimate:
        """This year's estimate. It holds until the truth moves on."""
        error = next(self._errors) if self._errors else None
        index_error = truth.spread(next(self._index_errors)) if self._index_errors else None
        if self._by_age:
            return MisjudgedStock(truth, self._beliefs, next(self._by_age), index_error)
        return BelievedStock(truth, self._beliefs, error, index_error)

"""What turns a year's data into numbers and F at age: our model, or the user's function."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.core.errors import InputError
from hcrpipe.equations.survival import survivors
from hcrpipe.estimation.sampling import Sampler
from hcrpipe.stocks.stock import Stock

if TYPE_CHECKING:
    from hcrpipe.estimation.state_space import Fit


class Estimated(NamedTuple):
    """As [year, age, lane], for the years of the data."""

    numbers: Array
    f: Array
    failed: AnyArray
    """The lanes whose values are a fallback."""


class Method(Protocol):
    """Called once a year, so it may keep what it found before."""

    def __call__(self, data: Sampler) -> Estimated:
        """This year's fit."""


def for_state_space(biology: Mapping[str, Array], weight_scale: float) -> dict[str, Array]:
    """In the source's unit. SAM has one stock weight, so maturity carries any difference."""
    given = {name: x for name, x in biology.items() if name != "spawning_weight"}
    if not np.array_equal(biology["spawning_weight"], biology["weight"]):
        weight = np.where(biology["weight"] > 0, biology["weight"], 1)
        given["maturity"] = biology["maturity"] * (biology["spawning_weight"] / weight)
    return {name: x / weight_scale if name.endswith("weight") else x for name, x in given.items()}


class StateSpace:
    """SAM's model. Each lane's fit starts from its last."""

    def __init__(self, first: "Fit", lanes: int, weight_scale: float) -> None:
        from hcrpipe.estimation.state_space import Refits

        self._refits, self._weight_scale = Refits(first, lanes), weight_scale

    def __call__(self, data: Sampler) -> Estimated:
        """This year's fit."""
        biology = for_state_space(data.biology(data.fitted_years), self._weight_scale)
        found = self._refits.refit(data.log_values, biology, data.weights)
        return Estimated(np.exp(found.log_numbers), np.exp(found.log_f), ~found.converged)


class Own:
    """A user's function. A lane for which it gives no numbers carries its last estimate forward."""

    def __init__(
        self, function: Callable[..., Any], parameters: Mapping[str, float], stock: Stock
    ) -> None:
        self._function, self._plus_group = function, stock.plus_group
        self._given: dict[str, Any] = dict(parameters)
        if "memory" in inspect.signature(function).parameters:
            self._given["memory"] = {}
        self._last = [stock.values[x][:, :, None] for x in ("numbers", "fishing_mortality")]

    def __call__(self, data: Sampler) -> Estimated:
        """This year's fit."""
        seen = data.observations()
        shape, name = (
            (len(seen.years), len(seen.ages), seen.catch.shape[2]),
            self._function.__name__,
        )
        try:
            answer = self._function(seen, **self._given)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[1:2]
            where = "".join(f" at line {x.lineno}" for x in place)
            cause = f"the estimator '{name}' failed{where}: {type(error).__name__}: {error}"
            raise InputError(cause, "Mend it. For a fit that fails, return NaN.") from None
        try:
            numbers, f = (np.asarray(x, float) for x in answer)
        except (TypeError, ValueError):
            numbers = f = np.empty(0)
        if not numbers.shape == f.shape == shape:
            cause = f"the estimator '{name}' did not return numbers and F of the shape {shape}"
            raise InputError(cause, "Return two arrays of [year, age, lane].")
        sound = (numbers > 0) & (numbers < np.inf) & (f >= 0) & (f < np.inf)
        failed = ~np.asarray(sound.all(axis=(0, 1)))
        last_n, last_f = self._last
        if len(last_n) < len(numbers):  # a year that had a survey but no catch may lack its F
            last_f = np.concatenate(
                [last_f[:-1], np.where(last_f[-1] > 0, last_f[-1], last_f[-2])[None]]
            )
        while len(last_n) < len(numbers):
            m = seen.biology["natural_mortality"][len(last_n) - 1]
            older = survivors(last_n[-1], m + last_f[-1], self._plus_group)
            older[0] = last_n[-1, 0]
            last_n = np.concatenate([last_n * np.ones_like(older), older[None]])
            last_f = np.concatenate([last_f, last_f[-1:]])
        self._last = [np.where(failed, last_n, numbers), np.where(failed, last_f, f)]
        return Estimated(self._last[0], self._last[1], failed)

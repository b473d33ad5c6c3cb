"""Values at age that take the place of others, judged against the same stock without them."""

from collections.abc import Iterable, Iterator

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import References, best_estimates
from hcrpipe.models.age.fleets.gear import OF_A_FLEET
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.study.document import Document
from hcrpipe.study.scenarios import Case, read_scenario, with_value

_FLEETS_OWN = {
    "selectivity": "selectivity",
    "landed_fraction": "retention",
    "landings_weight": "landings_weight",
    "catch_weight": "landings_weight",
}
"""For a key of the stock, the key of a fleet that takes its place."""


def of_replaced_biology(case: Case, document: Document) -> Iterator[str]:
    """An assessment's numbers and productivity hold only with the biology that it was fitted to."""
    spec = case.scenario.stock
    if not (isinstance(spec, AgeSpec) and (keys := spec.replaced_biology)):
        return
    changed = best_estimates(case.scenario)
    assert isinstance(changed.model, AgeModel)
    if not (changed.model.first.past or spec.recruitment.needs_source):
        return  # the source gives only values at age
    try:
        before, after = _status(_without(keys, case, document)), _status(changed)
        status = f" SSB/SSBmsy in the first year goes from {before:.3g} to {after:.3g}."
    except InputError:  # one of the two has no equilibrium, or cannot be built
        status = ""
    yield (
        f"the study replaces the source's {' and '.join(keys)}, but keeps the numbers at age that "
        f"were fitted with the source's own, so the model no longer fits its history.{status} "
        "Fit the assessment again with the new values, and give that fit as the 'source'. For a "
        "change from the first year on, use stock.changes"
    )


def of_gear_that_fleets_replace(case: Case, document: Document) -> Iterator[str]:
    """The stock's selectivity and the like, where no fleet falls back on them."""
    spec = case.scenario.stock
    if not (isinstance(spec, AgeSpec) and spec.fleets):
        return
    for key, own in _FLEETS_OWN.items():
        if getattr(spec, key) is None or not all(own in x.given for x in spec.fleets.values()):
            continue
        try:
            ours, other = (
                _gears(best_estimates(case.scenario)),
                _gears(_without([key], case, document)),
            )
        except InputError:
            continue
        if all(np.allclose(a, b, rtol=1e-9, atol=0) for a, b in zip(ours, other, strict=True)):
            yield f"stock.{key} changes nothing, as every fleet has its own {own}"


def _without(keys: Iterable[str], case: Case, document: Document) -> References:
    settings = case.settings
    for key in keys:
        settings = with_value(settings, ("stock", key), None)
    return best_estimates(read_scenario(settings, document))


def _status(references: References) -> float:
    """The first year's SSB under last year's F, over SSBmsy."""
    model = references.model
    assert isinstance(model, AgeModel)
    ssb = model.biology.yields(model.first.numbers, np.nan_to_num(model.first.f)).ssb
    return float(ratio(ssb, references("ssb_msy"), np.inf)[0])


def _gears(references: References) -> list[Array]:
    """Every value of the fleets' gear, in each year in which it changes."""
    model = references.model
    assert isinstance(model, AgeModel) and isinstance(model.yearly, FleetYears)
    gears = [model.yearly.in_year(year).gear for year in (0, *model.turns)]
    return [getattr(gear, key) for gear in gears for key in OF_A_FLEET]

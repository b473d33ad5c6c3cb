"""Reference points over years in which they move, with the fleets, the biology or unfished SSB."""

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.engine.references import References


def steady_spans(references: References, years: range, name: str = "") -> list[range]:
    """The years, cut wherever the true reference points turn, or else the one that is named."""
    model = references.model
    if name:
        references.in_year(years.start)(name)
    if name in references.dynamic if name else references.follows_dynamic():
        return [range(year, year + 1) for year in years]
    turns = [year for year in model.turns if year in years[1:]]
    if references.scenario.stock.points_move:
        each = {year: model.conditions(range(year, year + 1)) for year in years}
        turns = [year for year in years[1:] if year in turns or each[year] != each[year - 1]]
    return list(map(range, [years.start, *turns], [*turns, years.stop]))


def by_year(references: References, name: str, years: range, columns: int) -> Array:
    """A reference point of the first columns, as [column, year]."""
    spans = steady_spans(references, years, name)
    values = np.stack([references.in_year(span.start)(name)[:columns] for span in spans], axis=1)
    return np.repeat(values, [len(span) for span in spans], axis=1)


def mean_over(references: References, name: str, years: range) -> Array:
    """A reference point's mean over some years, for each column."""
    spans = steady_spans(references, years, name)
    return total(
        np.array([references.in_year(x.start)(name) * (len(x) / len(years)) for x in spans])
    )

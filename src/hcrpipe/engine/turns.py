"""Reference points over years in which they move, with the allocation or the fleets' gear."""

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.engine.references import References


def steady_spans(references: References, years: range) -> list[range]:
    """The years, cut wherever the reference points turn."""
    turns = [year for year in references.model.turns if year in years[1:]]
    return list(map(range, [years.start, *turns], [*turns, years.stop]))


def by_year(references: References, name: str, years: range, columns: int) -> Array:
    """A reference point of the first columns, as [column, year]."""
    spans = steady_spans(references, years)
    values = np.stack([references.in_year(span.start)(name)[:columns] for span in spans], axis=1)
    return np.repeat(values, [len(span) for span in spans], axis=1)


def mean_over(references: References, name: str, years: range) -> Array:
    """A reference point's mean over some years, for each column."""
    spans = steady_spans(references, years)
    return total(
        np.array([references.in_year(x.start)(name) * (len(x) / len(years)) for x in spans])
    )

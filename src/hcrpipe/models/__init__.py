"""Population dynamics, recruitment, equilibria and reference points.

Kernels are imported only when a population starts, so checking a study needs no compiler.
"""

from hcrpipe.models.age_spec import AgeSpec
from hcrpipe.models.base import StockSpec

MODELS: dict[str, type[StockSpec]] = {
    "age_structured": AgeSpec,
}

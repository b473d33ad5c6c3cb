"""The `stock` section for an AGEPRO input file."""

from typing import Literal

from hcrpipe.models.base import StockSpec


class AgeproSpec(StockSpec):
    """The stock of an .INP file."""

    model: Literal["agepro"]

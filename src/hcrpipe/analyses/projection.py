"""Stochastic projections."""

from typing import Literal

from hcrpipe.analyses.base import Analysis


class Projection(Analysis):
    """A schedule of F or catch."""

    type: Literal["projection"]

"""Questions put to the engine."""

from hcrpipe.analyses.base import Analysis

ANALYSES: dict[str, type[Analysis]] = {}

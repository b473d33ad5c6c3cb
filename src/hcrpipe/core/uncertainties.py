"""The sources of uncertainty that a risk may include, each with its words for a report."""

from typing import Literal, TypeAlias

UncertaintySource: TypeAlias = Literal[
    "start",
    "productivity",
    "natural_mortality",
    "parameters",
    "recruitment",
    "autocorrelation",
    "biology",
    "drift",
    "survival",
    "assessment",
    "implementation",
    "reference_points",
]

OF_THE_STOCK: dict[UncertaintySource, str] = {
    "start": "doubt about today's stock",
    "productivity": "doubt about the stock-recruit curve",
    "natural_mortality": "doubt about natural mortality",
    "parameters": "doubt about growth, maturity or selectivity",
    "recruitment": "varying recruitment",
    "autocorrelation": "runs of good or poor recruitment",
    "biology": "yearly variation in biology or selectivity",
    "drift": "lasting drift in biology or selectivity",
    "survival": "varying survival",
}
"""A model asks `Noise.includes` for each of these that it has, as it is built."""

OF_MANAGEMENT: dict[UncertaintySource, str] = {
    "assessment": "assessment or survey error",
    "implementation": "catches that miss the advice",
    "reference_points": "errors in reference points",
}

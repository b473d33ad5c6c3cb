"""Named policies that are settings of a general rule."""

from typing import Any, NamedTuple

from hcrpipe.rules.parameters import REQUIRED


class Preset(NamedTuple):
    """A study may override any of its values, and a modifier by giving one of that type."""

    rule: str
    values: dict[str, Any]
    modifiers: tuple[dict[str, Any], ...] = ()


def _tapered(upper: float, lower: float) -> Preset:
    ends = {"upper": f"{upper} * ssb_unfished", "lower": f"{lower} * ssb_unfished"}
    return Preset("pacific_buffer", ends)


_BIENNIAL = ({"type": "interval", "years": 2},)
_STATUS = [0.5, 1, 1.5]
PRESETS = {
    "new_england_herring": Preset(
        "ramp", {"f": "0.8 * f_msy", "lower": "0.1 * ssb_msy", "upper": "0.5 * ssb_msy"}
    ),
    "forty_ten": _tapered(0.4, 0.1),
    "twenty_five_five": _tapered(0.25, 0.05),
    "rfb": Preset("index_ratio", {"multiplier": 0.9}, _BIENNIAL),
    "rb": Preset("index_ratio", {"multiplier": 0.5}, _BIENNIAL),
    "chr": Preset("index_rate", {}),
    # The Mid-Atlantic's options. We have no source for C's weights. In D and E, bin 1 is best.
    "recreational_c": Preset(
        "decision_table",
        {
            "indicators": {
                "status": _STATUS,
                "f_ratio": [1],
                "recruits_trend": [0],
                "catch_ratio": [1],
            },
            "weights": REQUIRED,
        },
    ),
    "recreational_d": Preset(
        "decision_table",
        {
            "indicators": {"status": _STATUS, "f_ratio": [1], "ssb_trend": [0]},
            "bins": [[[13, 13], [13, 13]], [[10, 9], [12, 11]], [[6, 5], [8, 7]], [[2, 1], [4, 3]]],
        },
    ),
    "recreational_e": Preset(
        "decision_table",
        {
            "indicators": {"status": _STATUS, "ssb_trend": [0.04]},
            "bins": [[6, 5], [4, 3], [2, 1], [1, 1]],
        },
    ),
}

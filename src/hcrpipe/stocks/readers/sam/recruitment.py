"""SAM's curves of recruitment as a study's."""

from typing import Any


def curve_of(code: float, pars: list[float]) -> dict[str, Any]:
    """By `stockRecruitmentModelCode` and exp(`rec_pars`). Empty for any other model."""
    if code in (1, 2) and len(pars) == 2:
        return {"curve": "ricker" if code == 1 else "beverton_holt", "a": pars[0], "b": pars[1]}
    if code == 61 and len(pars) == 2:
        return {"curve": "hockey_stick", "recruits": pars[0], "breakpoint": pars[1]}
    return {"curve": "constant", "recruits": pars[-1]} if code == 3 and pars else {}

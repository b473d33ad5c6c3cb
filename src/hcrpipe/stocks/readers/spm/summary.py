"""What `hcrpipe inspect` shows of SPM's input files."""

from typing import Any

from hcrpipe.equations.survival import numbers_alive
from hcrpipe.stocks.readers.spm import SpmCase


def spm_as_data(case: SpmCase) -> dict[str, Any]:
    """For JSON. `ssb` is that of the first year's spawning, were nothing caught before it."""
    alive = numbers_alive(case.numbers, case.natural_mortality, (case.spawning_month - 1) / 12)
    ssb = float((alive * case.maturity * case.spawner_weight).sum())
    return {
        "format": "spm",
        "name": case.name,
        "files": [str(path) for path in case.files],
        "ages": list(range(1, case.numbers.shape[1] + 1)),
        "sexes": len(case.numbers),
        "fleets": dict(zip(case.fleets, case.f_shares.tolist(), strict=False)),
        "ssb": {case.control.first_year or 1: ssb},
        "spawning_month": case.spawning_month,
        "recruits_mean": float(case.recruits.mean()),
        "recruits_harmonic_mean": float(1 / (1 / case.recruits).mean()),
        "north_pacific": case.scenario_settings,
        "warnings": case.warnings,
    }


def spm_as_text(case: SpmCase) -> str:
    """The same in words."""
    data = spm_as_data(case)
    [(year, ssb)] = data["ssb"].items()
    return "\n".join(
        [
            f"The North Pacific's projection model: {case.name}, from {year}",
            f"Files: {', '.join(path.name for path in case.files)}",
            f"{len(data['ages'])} ages, counted from 1; {data['sexes']} sex(es); "
            f"{len(case.f_shares)} fleet(s); spawning in month {case.spawning_month:g}",
            f"Female SSB in {year}, with no catch before spawning: {ssb:.6g}",
            f"{len(case.recruits)} recruitments of both sexes: mean {data['recruits_mean']:.6g}, "
            f"harmonic mean {data['recruits_harmonic_mean']:.6g}",
            *(f"  {key}: {value}" for key, value in case.scenario_settings.items()),
            *(f"Warning: {x}" for x in case.warnings),
        ]
    )

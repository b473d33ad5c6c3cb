"""The ICES reference points of a stock of 8 ages, and the bootstrap fits that they rest on."""

from pathlib import Path

import numpy as np
from measure import HCRPIPE, HERE, measure, saved, seconds

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.core.noise import Noise
from hcrpipe.models.age import fitting

SAITHE = HERE.parents[1] / "shared" / "data" / "flr" / "saiNS" / "stock.csv"
SOURCE = SAITHE if SAITHE.exists() else HERE.parent / "docs" / "tutorial" / "assessment"


def study_of(**changes: object) -> dict[str, object]:
    """North Sea saithe, where the public file is beside the checkout; else the tutorial's stock."""
    recruitment = {"curve": "hockey_stick", "fit": "bootstrap"}
    return {
        "name": "ices",
        **{"replicates": 1000, "years": 200, "evaluate_last": 50},
        "stock": {"model": "age_structured", "source": str(SOURCE), "recruitment": recruitment},
        "reference_points": {"blim": "0.07 * ssb_unfished", "btrigger": "1.4 * blim"},
    } | changes


def main(scratch: Path) -> None:
    """The analysis with its summaries, and then the whole command around it."""
    raw = study_of(analyses=[{"type": "ices_msy", "f": {"from": 0, "to": 0.9, "step": 0.03}}])
    study = hcrpipe.load_study(raw)
    [analysis] = analyses_of(study)
    millions = analysis.replicate_years(study) / 1e6
    print(f"{SOURCE.parent.name}: {millions:.1f} million replicate-years")
    print(f"the analysis: {millions / seconds(lambda: analysis.run(study)):.1f} million per CPU s")
    whole = measure(*HCRPIPE, "run", saved(scratch, raw), "--out", scratch)
    print(f"the whole run, report included: {whole.cpu:.1f} CPU s")
    _, ssb, recruits = hcrpipe.read_stock(SOURCE).recruit_pairs()
    counts = fitting.resamples(Noise(1, np.arange(1000)), len(ssb))
    for kind in ("hockey_stick", "ricker", "beverton_holt"):
        taken = seconds(lambda kind=kind: fitting.fit([kind], ssb, recruits, counts))
        print(f"1,000 bootstrap fits, {kind}: {taken:.3f} s")

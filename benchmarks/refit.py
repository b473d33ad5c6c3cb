"""North Sea cod refitted in 20 simulated years, beside the scalar sketch and a tight fit.

Needs ../shared/data/sam/nscod and ../shared/baseline/refit beside the checkout.
"""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from hcrpipe.estimation.state_space import Fit, Refits, fit
from hcrpipe.estimation.state_space.fitting import TIGHT
from hcrpipe.stocks.readers.sam.inputs import read_observed

SHARED = Path(__file__).parents[2] / "shared"
LANES, YEARS, TARGET_F = 200, 20, 0.35


def futures(first: Fit, lanes: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Log observations and biology, drawn as the sketch's are.

    F reverts to a mean of 0.35 with the fitted noise, and recruits are those of 1998-2014.
    """
    rng, observed = np.random.default_rng(1), first.observed
    keys, known = observed.configuration, len(observed.years)
    rows = np.minimum(np.arange(known + YEARS), known - 1)
    biology = {name: table[rows, :, None] for name, table in observed.biology.items()}
    m, ages = biology["natural_mortality"], np.arange(len(observed.ages))
    sd = {name: np.exp(values) for name, values in first.parameters.items()}
    rho = np.tanh(first.parameters["itrans_rho"][0])
    f_noise = sd["logSdLogFsta"][keys.f_sd, None] * np.linalg.cholesky(
        rho ** np.abs(ages - ages[:, None])
    )
    target = first.log_f[-1, :, None] + np.log(TARGET_F / np.exp(first.log_f[-1, 1:4]).mean())
    n, f = (np.repeat(past[rows, :, None], lanes, 2) for past in (first.log_numbers, first.log_f))
    for year in range(known, known + YEARS):
        alive = n[year - 1] - np.exp(f[year - 1]) - m[year - 1]
        alive[-2] = np.logaddexp(alive[-2], alive[-1])
        n[year, 1:] = rng.normal(alive[:-1], sd["logSdLogN"][keys.n_sd[1:], None])
        n[year, 0] = rng.choice(first.log_numbers[35:52, 0], lanes)
        f[year] = (f[year - 1] + target) / 2 + f_noise @ rng.normal(size=f[year].shape)
    z, columns = np.exp(f) + m, []
    for fleet, series in enumerate(observed.series):
        own = ages[: len(series.ages)]
        if series.kind == "catch":
            mean = n + f + np.log(-np.expm1(-z) / z)
        else:
            log_q = first.parameters["logFpar"][keys.catchability[fleet, own], None]
            mean = (n - series.timing * z)[:, own] + log_q
        values = rng.normal(mean, sd["logSdLogObs"][keys.observation_sd[fleet, own], None])
        real = series.last_year - observed.years[0] + 1
        values[:real] = np.log(series.values[:real, :, None])
        columns.append(values)
    return np.concatenate(columns, axis=1), biology


def refitted(first: Fit, refits: Refits, lanes: int) -> tuple[float, np.ndarray, np.ndarray]:
    """CPU milliseconds per refit; and by year and lane, the last year's SSB and convergence."""
    values, biology = futures(first, lanes)
    late = np.array([s.last_year < first.observed.years[-1] for s, _ in first.model.columns])
    ssb, converged, seconds = [], [], 0.0
    for years in range(len(values) - YEARS + 1, len(values) + 1):
        seen = values[:years].copy()
        seen[-1, late] = np.nan
        known = {name: table[:years] for name, table in biology.items()}
        started = time.process_time()
        result = refits.refit(seen, known)
        seconds += time.process_time() - started
        mature = known["weight"][-1] * known["maturity"][-1]
        ssb.append((np.exp(result.log_numbers[-1]) * mature).sum(axis=0))
        converged.append(result.converged)
    return seconds / lanes / YEARS * 1e3, np.array(ssb), np.array(converged)


def sketch() -> float:
    """Its CPU milliseconds per refit."""
    script = SHARED / "baseline" / "refit" / "run.py"
    return float(subprocess.check_output([sys.executable, script], text=True).split()[-4])


def main(scratch: Path) -> None:
    """Each round has a fresh fit, so it pays for setting up each year's equations."""
    if not (SHARED / "baseline" / "refit").exists():
        print(f"skipped: no baseline/refit in {SHARED}")
        return
    observed, rounds = read_observed(SHARED / "data" / "sam" / "nscod"), []
    for _ in range(3):
        first = fit(observed)
        ours, ssb, converged = refitted(first, Refits(first, LANES), LANES)
        rounds.append((sketch(), ours))
    theirs, ours = np.median(rounds, axis=0)
    _, tight, settled = refitted(first, Refits(first, LANES, TIGHT), LANES)
    error = ssb / tight - 1
    print(f"{ours:.3f} ms per refit against {theirs:.3f}, {ours / theirs:.2f} times the sketch")
    print(
        f"last year's SSB is {np.sqrt(np.mean(error**2)):.3%} RMS from a tight fit, "
        f"at most {np.abs(error).max():.2%}; of {converged.size} fits {(~converged).sum()} failed, "
        f"and {(~settled).sum()} of the tight ones"
    )

"""Input past a limit, under a 2 GB cap on memory."""

import resource
import subprocess
import time
from pathlib import Path

import yaml
from measure import HCRPIPE, herring_sweep


def main(scratch: Path) -> None:
    """Each must end with status 2."""
    fine = herring_sweep()
    fine["rules"][0]["f"]["step"] = 1e-12
    bomb = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else 'x'] * 9)}]" for i in range(12)]
    texts = {
        "a range with step 1e-12": yaml.safe_dump(fine),
        "10^9 replicates": yaml.safe_dump(herring_sweep(replicates=10**9)),
        "an alias bomb": "\n".join(bomb),
        "lists 100,000 deep": "rules: " + "[" * 100_000,
    }
    for name, text in texts.items():
        (scratch / "study.yaml").write_text(text, encoding="utf-8")
        started = time.perf_counter()
        finished = subprocess.run(
            [*HCRPIPE, "run", scratch / "study.yaml", "--out", scratch],
            capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
        )
        print(f"{name}: status {finished.returncode} in {time.perf_counter() - started:.1f} s")

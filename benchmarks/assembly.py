"""Confirm in the machine code that every kernel vectorised. For x86-64 and ARM64."""

import re
import subprocess
import sys
from pathlib import Path

import numba

_PACKED = re.compile(
    r"v(?:(?:fn?m(?:add|sub)\d+|add|mul|div|cmp\w*)pd|padd\w)\s.*%([xyz]mm)|f\w+\s.*\.(2d)"
)


def main(scratch: Path) -> None:
    """Cached kernels cannot be inspected, so compile afresh in another process."""
    subprocess.run([sys.executable, __file__, scratch], check=True)


def _inspect(scratch: str) -> None:
    numba.config.CACHE_DIR = str(Path(scratch) / "numba")
    from measure import bundled

    import hcrpipe

    hcrpipe.run(bundled("herring") | {"replicates": 2})
    for name, module in sorted(sys.modules.items()):
        if name.startswith("hcrpipe") and name.endswith("kernels"):
            for kernel in vars(module).values():
                if getattr(kernel, "signatures", None) and not kernel.targetoptions.get(
                    "forceinline"
                ):
                    found = [
                        "".join(m)
                        for m in _PACKED.findall(kernel.inspect_asm(kernel.signatures[0]))
                    ]
                    widest = max(found, default="NOT VECTORISED")
                    print(f"{kernel.__name__}: {found.count(widest)} packed instructions, {widest}")


if __name__ == "__main__":
    _inspect(sys.argv[1])

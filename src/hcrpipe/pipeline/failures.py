"""How a job fails."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.results.layout import DamagedChunkError


@contextmanager
def reporting(job: Any) -> Iterator[None]:
    """Put a failure that the user can act on in the job's log, with no traceback."""
    log = Path(job.log[0])
    try:
        log.write_text("", encoding="utf-8")
        yield
    except (InputError, RuleError, DamagedChunkError, OSError) as error:
        message = f"error: {error}"
        print(message, file=sys.stderr)
        log.write_text(f"{message}\n", encoding="utf-8")
        raise SystemExit(1) from None

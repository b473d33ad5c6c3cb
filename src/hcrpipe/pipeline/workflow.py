"""What the Snakefile calls: the plans when it is parsed, and warm workers for its scripts."""

import atexit
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Count, Schema, validate
from hcrpipe.pipeline import chains, needs
from hcrpipe.pipeline.cutting import CHUNK_SECONDS
from hcrpipe.pipeline.folder import claimed, locked, refuse_if_foreign
from hcrpipe.pipeline.jobs import write_log
from hcrpipe.pipeline.keys import version
from hcrpipe.pipeline.loading import load_all
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.repairing import repair
from hcrpipe.pipeline.workers import WORKERS

FAILURES: dict[str, str] = {}
"""What went wrong in the jobs that this process handed out, by each one's log."""


class Settings(Schema):
    """The workflow's configuration, which config/README.md describes."""

    studies: tuple[Path, ...] | Path
    results: Path
    chunk_size: Count | None = None
    chunk_seconds: Annotated[float, Field(gt=0)] = CHUNK_SECONDS
    stored: Path | None = None
    tolerance: Annotated[float, Field(ge=0)] = 0.0
    monte_carlo: bool = False


class Run:
    """The studies of one call of Snakemake.

    The process that `leads` checks them and holds their folders. A cluster's job parses the
    Snakefile again, and does neither.
    """

    def __init__(self, config: Mapping[str, Any], leads: bool, dry: bool) -> None:
        self._held, self._stack = set[Path](), ExitStack()
        atexit.register(self._stack.close)
        with _exiting():
            self.settings = settings = validate(Settings, dict(config))
            if {"{", "}"} & set(str(settings.results)):
                hint = "Rename it, or use hcrpipe run --out, which allows them."
                raise InputError("Snakemake takes braces for wildcards", hint, place=("results",))
            listed = [settings.studies] if isinstance(settings.studies, Path) else settings.studies
            chains.recall(settings.results)
            studies = load_all(tuple(path.absolute() for path in listed), leads)
            sizes = settings.chunk_size, settings.chunk_seconds
            self.plans = {
                x: Plan(study, settings.results / x, *sizes) for x, study in studies.items()
            }
            for plan in self.plans.values():
                refuse_if_foreign(plan.folder)
            # Parsing alone, as for --lint, makes no folder.
            existing = [plan for plan in self.plans.values() if plan.folder.exists()]
            for plan in existing if leads and not dry else ():
                self._hold(plan)
                repair(plan)

    def start(self) -> None:
        """Called before the first job."""
        with _exiting():
            for plan in self.plans.values():
                self._hold(plan)
                chains.keep(plan)
            needs.refuse_if_no_room(list(self.plans.values()), self.settings.results)

    def for_scripts(self) -> dict[str, Any]:
        """What a `Job` needs to know of the run, in plain values."""
        return self.settings.model_dump(mode="json") | {
            "studies": {name: str(plan.study.document.path) for name, plan in self.plans.items()},
            "versions": {name: version(name) for name in ("numpy", "numba", "scipy")},
        }

    def _hold(self, plan: Plan) -> None:
        for folder, hold in ((self.settings.results, locked), (plan.folder, claimed)):
            if folder not in self._held:
                self._stack.enter_context(hold(folder.absolute()))
                self._held.add(folder)


def keep_warm(module: object, scripts: Path, error: type[Exception]) -> None:
    """Have `snakemake.script` hand our scripts to workers, where it would start a Python for each.

    Snakemake has no public way to do this. Where its private one is not as we expect, and for a
    job with an environment of its own, it runs the script as it would any other.
    """
    runner: Any = getattr(module, "PythonScript", None)
    if (ordinary := getattr(runner, "evaluate", None)) is None:
        return

    def evaluate(job: Any, *arguments: Any, **options: Any) -> Any:
        try:
            path, log = Path(job.local_path), Path(job.log[0])
            apart = job.conda_env or job.container_img or job.env_modules or job.bench_record
            script = {"path": str(path), "preamble": job.get_preamble(), "source": job.source}
            output = Path((job.output or job.log)[0]).absolute()
        except (AttributeError, TypeError, LookupError, AssertionError):
            return ordinary(job, *arguments, **options)
        if apart or path.parent.resolve() != scripts.resolve():
            return ordinary(job, *arguments, **options)
        if failure := WORKERS.execute(path.stem, script | {"folder": str(Path.cwd())}, output):
            FAILURES[log.as_posix()] = failure
            if not (log.exists() and log.stat().st_size):  # the script could not say why
                write_log(log, f"{failure}\n")
            raise error(failure.removeprefix("error: "))
        return None

    runner.evaluate = evaluate


@contextmanager
def _exiting() -> Iterator[None]:
    """End as the command line does, where Snakemake would print a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None

"""What the Snakefile calls: the plans when it is parsed, and a stage in each job."""

import atexit
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from hcrpipe.core.errors import InputError
from hcrpipe.core.files import write_text
from hcrpipe.core.schema import Count, Schema, validate
from hcrpipe.pipeline import needs
from hcrpipe.pipeline.folder import claimed, locked, refuse_if_foreign
from hcrpipe.pipeline.jobs import Job, perform
from hcrpipe.pipeline.loading import load_all
from hcrpipe.pipeline.plan import CHUNK_SECONDS, Plan
from hcrpipe.pipeline.workers import WORKERS

FAILURES: list[str] = []
"""What went wrong in the jobs that this process handed out."""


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
        self._leads, self._held, self._stack = leads, set[Path](), ExitStack()
        atexit.register(self._stack.close)
        with _exiting():
            self.settings = settings = validate(Settings, dict(config))
            if {"{", "}"} & set(str(settings.results)):
                hint = "Rename it, or use hcrpipe run --out, which allows them."
                raise InputError("Snakemake takes braces for wildcards", hint, place=("results",))
            listed = [settings.studies] if isinstance(settings.studies, Path) else settings.studies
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
                plan.repair()

    def start(self) -> None:
        """Called before the first job."""
        with _exiting():
            for plan in self.plans.values():
                self._hold(plan)
            needs.refuse_if_no_room(list(self.plans.values()), self.settings.results)

    def perform(self, stage: str, study: str | None, output: str, log: str) -> str | None:
        """Do a job, for a study or for all. Returns what went wrong, if anything did."""
        plan = self.plans[study] if study else None
        folder = plan.folder if plan else self.settings.results
        source = plan.study.document.path if plan else None
        job = Job(stage, Path(output).absolute(), Path(log).absolute(), folder.absolute(), source)
        failure = WORKERS.perform(job) if self._leads else perform(job)
        FAILURES.extend([failure] if failure else [])
        return failure

    def compare(self, log: str) -> bool:
        """Check each study's tables against its stored ones. Returns whether all agree."""
        from hcrpipe.regression.comparing import Comparison

        settings = self.settings
        comparison = Comparison(settings.tolerance, settings.monte_carlo)
        try:
            if settings.stored is None:
                raise InputError("no reference is named", "Set 'stored' in the configuration.")
            for name, plan in self.plans.items():
                comparison.add(plan.folder, settings.stored / name)
            said, agree = "\n".join(comparison.lines()), not comparison.moved
        except InputError as error:
            said, agree = f"error: {error}", False
        print(said, file=sys.stderr)
        write_text(Path(log), f"{said}\n")
        return agree

    def _hold(self, plan: Plan) -> None:
        for folder, hold in ((self.settings.results, locked), (plan.folder, claimed)):
            if folder not in self._held:
                self._stack.enter_context(hold(folder.absolute()))
                self._held.add(folder)


@contextmanager
def _exiting() -> Iterator[None]:
    """End as the command line does, where Snakemake would print a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None

"""What the `stock` sections share whose source is a projection program's input."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import PrivateAttr, model_validator

from hcrpipe.core.schema import AnyCase, ProblemError
from hcrpipe.models.age.changes import Change, unreached_changes
from hcrpipe.models.age.fleets.allocation import Allocation, AllocationSpec
from hcrpipe.models.age.settings import AgeSettings
from hcrpipe.models.base import StockSpec


class FileSpec(StockSpec):
    """The file settles every key of an age-structured stock that a subclass does not declare."""

    file_kind: ClassVar[str]
    """What messages call the file."""

    changes: tuple[Change, ...] = ()
    """Shifts and trends in recruitment, M or weights."""
    moving_reference_points: bool | None = None
    """Whether metrics use the reference points of each year's biology and productivity."""
    fleets: Annotated[Literal["source"], AnyCase] = "source"
    """The file's fleets are always kept apart."""
    _allocations: dict[int, Allocation] = PrivateAttr(default_factory=dict)
    """The study's own. With none, the fleets share as the file says."""

    @model_validator(mode="before")
    @classmethod
    def _leaves_the_rest_to_the_file(cls, raw: Any) -> Any:
        for key in raw if isinstance(raw, dict) else ():
            is_foreign = key in AgeSettings.model_fields and key not in cls.model_fields
            if is_foreign or (key == "fleets" and isinstance(raw[key], dict)):
                raise cls._settled(key)
        return raw

    @classmethod
    def _settled(cls, *at: str) -> ProblemError:
        return ProblemError(f"{cls.file_kind} settles this", "Remove it, and edit the file.", *at)

    def allocate(self, allocation: AllocationSpec | None) -> None:
        """Take the management's allocation, before the model is built."""
        if not (names := self.fleet_names):
            return super().allocate(allocation)
        self._allocations = allocation.by_turn(names, self.first_year) if allocation else {}
        return None

    def unreached(self, years: int) -> list[str]:
        """Changes that start too late."""
        starts: list[tuple[str, int | None]] = [(x.of, x.from_year) for x in self.changes]
        starts += [("the allocation", self.first_year + turn) for turn in self._allocations]
        return unreached_changes(starts, self.first_year + years - 1)

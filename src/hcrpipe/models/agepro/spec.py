"""The `stock` section for an AGEPRO input file."""

from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from hcrpipe.core.files import file_hash
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import NonNegative, Text
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.start import pick_bootstraps, settled
from hcrpipe.models.agepro.biology import UncertainBiology
from hcrpipe.models.agepro.recruitment import Mixture
from hcrpipe.models.base import StockSpec
from hcrpipe.stocks.readers.agepro import AgeproCase, read_agepro
from hcrpipe.stocks.sources import Sources


class AgeproSpec(StockSpec):
    """The stock of an .INP file: its bootstraps, biology and recruitment, but not its harvest."""

    model: Literal["agepro"]
    source: Text
    """The file, from the study's folder."""
    units: str = "t"
    last_f: NonNegative | None = None
    """The F of the year before the first, for rules that read it or that year's catch."""
    _case: AgeproCase = PrivateAttr()
    _hashes: str = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        sources = info.context or Sources(Path())
        self._case = sources.once(read_agepro, sources.path(self.source))
        self._hashes = "".join(sources.once(file_hash, path) for path in self._case.files)
        if "first_year" not in self.model_fields_set:
            vars(self).update(first_year=self._case.years[0])
        return self

    def build(self, noise: Noise) -> AgeModel:
        """The model for the replicates of `noise`. They take the bootstraps in turn."""
        case, last_f = self._case, np.array([np.nan if self.last_f is None else self.last_f])
        return AgeModel(
            case.ages,
            plus_group=True,
            yearly=UncertainBiology(case, noise),
            recruitment=lambda _: Mixture(case.recruits),
            start=lambda model: settled(model, pick_bootstraps(case.bootstraps, noise), last_f),
        )

    def cost(self) -> float:
        """Each age costs a few exponentials."""
        return 12.0 * len(self._case.ages)

    def fingerprint(self) -> str:
        """The settings, and the two files."""
        return super().fingerprint() + self._hashes

    def files(self) -> list[Path]:
        """The input file and the bootstraps."""
        return list(self._case.files)

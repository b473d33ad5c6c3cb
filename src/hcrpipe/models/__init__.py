"""Population dynamics, recruitment, equilibria and reference points.

Kernels are imported only when a population starts, so checking a study needs no compiler.
"""

from typing import Any

from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.agepro.spec import AgeproSpec
from hcrpipe.models.base import StockSpec
from hcrpipe.models.constant_recruitment import ConstantRecruitmentSpec
from hcrpipe.models.mass_balance import MassBalanceSpec
from hcrpipe.models.spm.spec import SpmSpec
from hcrpipe.models.two_stage.model import TwoStageSpec
from hcrpipe.stocks.readers import agepro_file, projection_file
from hcrpipe.stocks.sources import Sources

MODELS: dict[str, type[StockSpec]] = {
    "age_structured": AgeSpec,
    "agepro": AgeproSpec,
    "spm": SpmSpec,
    "two_stage": TwoStageSpec,
    "mass_balance": MassBalanceSpec,
    "constant_recruitment": ConstantRecruitmentSpec,
}


def models_for(settings: Any, sources: Sources) -> dict[str, type[StockSpec]]:
    """With a projection's file as its source, the age-structured model has keys to suit it."""
    source = settings.get("source") if isinstance(settings, dict) else None
    if isinstance(source, str) and sources.once(agepro_file, sources.path(source)):
        return MODELS | {"age_structured": AgeproSpec}
    if isinstance(source, str) and sources.once(projection_file, sources.path(source)):
        return MODELS | {"age_structured": SpmSpec}
    return MODELS

"""Population dynamics, recruitment, equilibria and reference points.

Kernels are imported only when a population starts, so checking a study needs no compiler.
"""

from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.agepro.spec import AgeproSpec
from hcrpipe.models.base import StockSpec
from hcrpipe.models.constant_recruitment import ConstantRecruitmentSpec
from hcrpipe.models.mass_balance import MassBalanceSpec
from hcrpipe.models.two_stage.model import TwoStageSpec

MODELS: dict[str, type[StockSpec]] = {
    "age_structured": AgeSpec,
    "agepro": AgeproSpec,
    "two_stage": TwoStageSpec,
    "mass_balance": MassBalanceSpec,
    "constant_recruitment": ConstantRecruitmentSpec,
}

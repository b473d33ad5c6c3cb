"""What SAM would read in a folder of input files, and hcrpipe's model lacks."""

import re
from pathlib import Path

from hcrpipe.core.errors import InputError

_HOW_TO_WEIGHT = (
    "Weights belong in a Lowestoft file, cn_weights.dat, beside cn.dat, which this version of "
    "hcrpipe cannot fit yet. Fit this model with SAM, or remove the weights."
)
_FIT_WITH_SAM = "Fit this model with SAM, or remove these lines."
# The attributes of a table that SAM's setup.sam.data reads.
_ATTRIBUTES = {
    "weight": "weights of the observations",
    "cov": "covariances of the observations",
    "cov-weight": "covariances of the observations",
    "cor": "correlations between the observations",
    "time": "a season of fishing",
    "part": "components of a survey",
    "sumof": "a sum of catch fleets",
}


def check_attributes(path: Path, text: str) -> None:
    """SAM runs the lines after #' @name as R code. They are never run here, and so are refused."""
    for number, line in enumerate(text.split("\n"), 1):
        found = re.match(r"\s*#+'\s*@\s*([\w-]+)", line)
        if found and (name := found[1].lower()) in _ATTRIBUTES:
            cause = f"@{name} gives {_ATTRIBUTES[name]} as R code, which hcrpipe never runs"
            hint = _HOW_TO_WEIGHT if name.startswith(("weight", "co")) else _FIT_WITH_SAM
            raise InputError(cause, hint, file=path, line=number)


def check_neighbours(catch_file: Path, warnings: list[str]) -> None:
    """Refuse a file of weights beside cn.dat, and warn of the files of further catch fleets."""
    for path in sorted(catch_file.parent.iterdir()):
        if re.search(r"(^|[\W_])cn_weights\.(dat|txt)", path.name.lower()):
            raise InputError(
                "weights of the observations are not fitted", _HOW_TO_WEIGHT, file=path
            )
        if re.fullmatch(r"cn(_\d{5}|_sum(_\d{5})?)\.dat", path.name.lower()):
            warnings.append(
                f"{path.name} is not read. SAM takes it as a further catch fleet, and hcrpipe's "
                f"model has one: {catch_file.name}."
            )

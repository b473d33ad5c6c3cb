"""What SAM would read in a folder of input files, and hcrpipe's model lacks."""

import re
from collections.abc import Mapping
from pathlib import Path

from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain

_HOW_TO_WEIGHT = (
    "Write the weights as numbers in cn_weights.dat, laid out as cn.dat, or in survey_weights.dat, "
    "laid out as survey.dat: see `hcrpipe docs assess`."
)
_FIT_WITH_SAM = "Fit this model with SAM, or remove these lines."
# Scripts turn files such as q3cv.dat and survey_variance.txt into weights, each by its own formula.
_LIKE_WEIGHTS = re.compile(
    r"(?![.~])(.*(cvs?|variances?)|(.*[\W_])?(cvs?|variances?)[\W_].*"
    r"|(?=.*weight)(.*[\W_])?(cn|survey|obs).*)\.(dat|txt|csv)"
)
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
            hint = _HOW_TO_WEIGHT if name == "weight" else _FIT_WITH_SAM
            if name.startswith("co"):
                hint += f" hcrpipe fits weights, but no given correlations. {_HOW_TO_WEIGHT}"
            raise InputError(cause, hint, file=path, line=number)


def check_neighbours(files: Mapping[str, Path], warnings: list[str]) -> None:
    """Warn of unread files that look like further catch fleets, or like a source of weights."""
    catch_file = files["cn"]
    for path in sorted(catch_file.parent.iterdir()):
        is_read = plain(path) in map(plain, files.values())
        if not is_read and _LIKE_WEIGHTS.fullmatch(plain(path).name.lower()):
            warnings.append(
                f"{path.name} is not read. If SAM's script makes weights of the observations from "
                f"it, this fit lacks them. {_HOW_TO_WEIGHT}"
            )
        if re.fullmatch(r"cn(_\d{5}|_sum(_\d{5})?)\.dat", path.name.lower()):
            warnings.append(
                f"{path.name} is not read. SAM takes it as a further catch fleet, and hcrpipe's "
                f"model has one: {catch_file.name}."
            )

"""Plain lists that are read as sweeps, where the user may have meant one scenario."""

import re
from collections.abc import Iterator

from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.base import Model
from hcrpipe.study.scenarios import Case

_BY_AGE = ("sd", "bias", "scale", "f", "factor", "catchability")
_ONE_AT_A_TIME = {
    r"management\.survey(\.of)?": "Rules can read only one survey",
    r"management\.assessment\.index": "Rules can read only one survey",
    r"management\.assessment\.surveys\.\d+\.(name|of)": "Give each survey an entry of its own",
    r"stock\.recruitment\.covariate(\.column|\.file)?": "Recruitment takes only one covariate",
    r"stock\.changes\.\d+\.of": "For several changes at once, give each an entry of its own",
    r"management\.fleets\..+\.implementation_error\.of": "A fleet has only one error",
}
"""By the pattern of a setting's place: what to say to a user who lists several."""


def of_lists(case: Case, model: Model) -> Iterator[str]:
    """Lists of things that seem to go together, and lists with a value for each age."""
    for place, length in case.lists.items():
        key = ".".join(str(x + 1 if isinstance(x, int) else x) for x in place)
        for pattern, advice in _ONE_AT_A_TIME.items():
            if length > 1 and re.fullmatch(pattern, key):
                yield (
                    f"{key} lists {length}, but a list there is a sweep, so this is {length} "
                    f"scenarios with one each. {advice}. For a sweep, write {{sweep: [...]}}"
                )
        fits_ages = isinstance(model, AgeModel) and length == len(model.ages)
        if fits_ages and place[0] != "reference_points" and place[-1] in _BY_AGE:
            has_key = place[1:] == ("start", "sd") or place[1] == "assessment_error"
            by_age = f"write {key}_by_age" if has_key else "there is no key"
            yield (
                f"{key} has a value for each of the {length} ages, but a list there is a sweep, so "
                f"this is {length} scenarios. For values by age {by_age}; for a sweep, write "
                "{sweep: [...]}"
            )

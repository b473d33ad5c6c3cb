"""Which sources of uncertainty a study's risks include, in plain words."""

from collections.abc import Collection

from hcrpipe.core.uncertainties import OF_MANAGEMENT
from hcrpipe.report.look import Look

_EQSIM = ("ices_msy", "ices_reference_points")


def sources_in_words(look: Look, scenarios: Collection[str] = (), is_weighted: bool = False) -> str:
    """For some scenarios, or for all. Empty for results of a release that did not record them."""
    if "uncertainty_sources" not in look.results:
        return ""
    table = look.results["uncertainty_sources"]
    table = table[table["scenario"].isin(scenarios)] if scenarios else table
    if "summary" not in look.results:  # an analysis may fish with no error, or with its own
        table = table[~table["source"].isin(OF_MANAGEMENT)]
    is_model = table["source"] == "model"  # one scenario's own risk has no other model in it
    table = table.assign(included=table["included"] & (is_weighted | ~is_model))
    shares = table.groupby("meaning", sort=False)["included"].mean()
    groups = {
        "The risks include": shares == 1,
        "Only some scenarios include": (shares > 0) & (shares < 1),
        "The risks leave out": shares == 0,
    }
    said = [
        f"{start}: {'; '.join(shares.index[own])}." for start, own in groups.items() if own.any()
    ]
    if not shares.any():
        said = ["These results include no uncertainty."]
    elif "catch_options" in look.results:
        said.append(
            "Catch options have no errors of management, and no uncertainty at all unless they "
            "are stochastic."
        )
    if any(name in look.results for name in _EQSIM):
        said.append("ICES's reference points follow EqSim, which has its own errors and no drift.")
    return " ".join(said)

"""An estimator of the user's own that is exact, and studies of a made-up stock that use it."""

from made_up import one_sex, serve, study

# A survey with next to no error, at the start of the year, tells the numbers; the catch gives F.
READER = """
import numpy as np

def exact(data, memory, fails_from=9999):
    memory["calls"] = memory.get("calls", 0) + 1
    np.savez(__file__ + ".npz", catch=data.catch, years=data.years, **data.surveys, **data.biology)
    n, m = data.surveys["census"], data.biology["natural_mortality"]
    f = np.full(n.shape, 0.1)
    for _ in range(80):
        f = np.nan_to_num(data.catch / n) * (f + m) / -np.expm1(-f - m)
    return (n * np.nan if data.years[-1] >= fails_from else n), f

def wrong(data):
    return data.catch[0], data.catch
"""
CENSUS = {"name": "census", "sd": 1e-12, "in_year": True}
NOISY = {"recruitment": {"curve": "constant", "recruits": 1000, "sd": 0.5}}


def studies(monkeypatch, tmp_path):
    serve(monkeypatch, one_sex())
    (tmp_path / "own.py").write_text(READER)

    def make(replicates=1, rule=None, stock=(), lag=0, **assessment):
        usual = {"model": f"{tmp_path}/own.py:exact", "catch": {"sd": 1e-12}, "surveys": [CENSUS]}
        plan = {"lag": lag, "assessment": usual | assessment}
        return study(replicates, rule, **dict(stock)) | {"management": plan}

    return make

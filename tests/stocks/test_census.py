"""Each public assessment of the census, from its file to a result."""

import json

import pytest
from support import census, shared, told

import hcrpipe
from hcrpipe.study.document import read_document

OBJECTS = {"flr_ices78": "aru.27.5a14", "flr_sole_iters": "stock"}
REFUSED = {
    "low_gb_winter": "lacks numbers",
    "flr_ple7e": "lacks numbers",
    "xlsx_3ps_cod": "lacks natural_mortality",
    "jabba_bigeye": "JABBA",
}


@pytest.mark.slow
def test_each_is_refused_by_name_or_runs_with_its_own_ssb(cli, tmp_path, monkeypatch):
    folder, rows = shared("data/census").resolve(), census()
    assert len(rows) >= 33
    monkeypatch.chdir(tmp_path)
    for row in rows:
        name = row["name"]
        chosen = ["--set", f"object={OBJECTS[name]}"] if name in OBJECTS else []
        status, text = cli("init", folder / row["path"], "--force", *chosen)
        if name in REFUSED:
            assert (status, REFUSED[name] in text) == (2, True), name
            continue
        assert status == 0, text
        brief = {"replicates": 4, "years": 6, "evaluate_last": 3}
        results = hcrpipe.run(read_document(tmp_path / "study.yaml").data | brief)
        assert (results["summary"]["catch_mean"] > 0).any(), name
        if "SSB differs from the source's own" not in told(results, "source"):
            shown = cli("inspect", folder / row["path"], "--json", *chosen)[1]
            ssb = json.JSONDecoder().raw_decode(shown)[0]["ssb"]  # warnings follow it
            own = {row[f"year_{x}"]: float(row[f"ssb_{x}"]) for x in "ab"}
            assert {year: ssb[year] for year in own} == pytest.approx(own, rel=0.01), name


def test_a_stock_whose_productivity_has_fallen_gets_a_study_that_runs(cli, tmp_path, monkeypatch):
    path = shared("data/census/flr_ices78/ices.stks.n78.Rdata").resolve()
    monkeypatch.chdir(tmp_path)
    assert "dies out even unfished" in cli("init", path, "--set", "object=cod.27.24-32")[1]
    first = read_document(tmp_path / "study.yaml").data | {"replicates": 4}
    assert first["stock"]["recruitment"]["curve"] == "constant"
    assert (hcrpipe.run(first)["summary"]["catch_mean"] > 0).any()

"""Real assessments, where the public files are beside the checkout."""

import pytest
from support import shared

import hcrpipe
from hcrpipe.stocks.units import ssb_mismatch
from hcrpipe.study.document import read_document

COMPLETE = [
    *(f"flr/{name}/stock.csv" for name in ("codEB", "codNS", "saiIC", "saiNS", "solKA")),
    *(f"taf/{name}" for name in ("cod-347d_2016", "had-iceg_2015", "saithe_2013")),
    *(f"lowestoft/{name}" for name in ("her-irlw", "ns_haddock")),
    *(
        f"ss3/{name}"
        for name in ("simple_3.24", "simple_small", "herring_sd3031", "petrale_1sex", "wbc")
    ),
    *(f"asap/{name}" for name in ("white_hake", "wham_BASE_3", "gb_yellowtail")),
]


@pytest.mark.parametrize("name", COMPLETE)
@pytest.mark.slow
def test_ssb_is_the_sources_own_and_init_gives_a_study_that_runs(name, tmp_path, cli):
    source = shared(f"data/{name}")
    worst = ssb_mismatch(hcrpipe.read_stock(source))
    if not name.startswith("lowestoft"):  # which has no SSB of its own
        assert abs(worst[1]) < (0.02 if "saithe" in name else 0.01)
    assert cli("init", source, "--out", tmp_path / "first.yaml")[0] == 0
    document = read_document(tmp_path / "first.yaml")
    study = document.data | {"replicates": 16}
    study["stock"]["source"] = str(document.sources.path(study["stock"]["source"]))
    table = hcrpipe.run(study)["performance"]
    assert table["mean"].notna().all()
    assert (table.query("metric == 'catch'")["mean"] > 0).all()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("taf/ple-eche_2016", "lacks natural_mortality .* and maturity"),
        ("taf/sandeel", "seasonal"),
        *(
            (f"lowestoft/{x}", "lacks numbers")
            for x in ("nscod", "mackerel", "blue_whiting", "wbss_herring")
        ),
    ],
)
def test_the_others_are_refused_by_name(name, message):
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.read_stock(shared(f"data/{name}"))

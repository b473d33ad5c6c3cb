"""A file given to the wrong command leads to the right one, and a guess at its encoding is told."""

import pytest
from agepro import write_case
from assessments import as_text, long_rows, made_up, save_lowestoft, save_taf, save_workbook

import hcrpipe
from hcrpipe.study.document import read_document


def written(path, text):
    path.write_text(text)
    return path


SOURCES = {
    "folder": lambda p: save_taf(p / "taf"),
    "wide table": lambda p: save_taf(p / "taf") / "natage.csv",
    "long table": lambda p: written(p / "stock.txt", as_text(long_rows(made_up()), "\t")),
    "workbook": lambda p: save_workbook(p / "s.xlsx", {"stock": long_rows(made_up())}),
    "lowestoft": lambda p: save_lowestoft(p / "vpa", made_up(), index=True),
    "report": lambda p: written(p / "Report.sso", "#V3.30\nStartTime: Mon\n"),
    "rdat": lambda p: written(p / "fit.rdat", "structure(list(\ninfo = 1))"),
}


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("name", SOURCES)
def test_an_assessment_given_as_a_study_leads_to_init(command, name, tmp_path, cli):
    path = SOURCES[name](tmp_path)
    status, text = cli(command, path)
    assert (status, f"hcrpipe init {path}" in text) == (2, True)


@pytest.mark.parametrize("command", ["run", "check", "inspect"])
def test_an_agepro_file_or_its_folder_leads_to_project(command, tmp_path, cli):
    path = write_case(tmp_path)
    for given in (path, tmp_path):
        status, text = cli(command, given)
        assert status == (0 if command == "inspect" else 2)
        assert all(f"hcrpipe {x} {path}" in text for x in ("project", "init"))


def test_a_faulty_study_is_still_called_one(tmp_path):
    with pytest.raises(hcrpipe.InputError, match="not valid YAML"):
        read_document(written(tmp_path / "study.txt", "stock: [\n"))
    written(tmp_path / "mine.yaml", "")
    with pytest.raises(hcrpipe.InputError, match=r"such as .*mine.yaml"):
        read_document(tmp_path)


def test_init_writes_a_study_of_an_agepro_file_that_runs(tmp_path, cli):
    path = write_case(tmp_path, model=("5", ["900 1 0.2"]))
    assert cli("init", path, "--out", tmp_path / "first.yaml")[0] == 0
    study = read_document(tmp_path / "first.yaml").data | {"replicates": 8}
    assert (study["stock"]["model"], study["stock"]["source"]) == ("age_structured", "case.inp")
    study["stock"]["source"] = str(path)
    assert (hcrpipe.run(study)["summary"]["catch_mean"] > 0).all()


@pytest.mark.parametrize(
    ("title", "encoding", "warned"),
    [
        ("Треска", "cp1251", True),
        ("マダラ", "shift_jis", True),
        ("Þorskur", "cp1252", True),
        ("Треска", "utf-8", False),
        ("Треска", "utf-16", False),
    ],
)
def test_an_encoding_that_is_assumed_is_named(title, encoding, warned, tmp_path):
    (path := tmp_path / "study.yaml").write_text(f"stock: {{}}\ntitle: {title}", encoding)
    document = read_document(path)
    assert ["Windows-1252. Line 2" in x for x in document.warnings] == [True] * warned
    assert warned or document.data["title"] == title

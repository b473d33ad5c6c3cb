"""The bundled studies, as `make run` runs them."""

import subprocess
import sys

import pytest
from support import ROOT, browser


def snakemake(*words, results):
    options = ["--cores", "2", "--config", f"results={results}"]
    finished = subprocess.run(
        [sys.executable, "-m", "snakemake", *words, *options],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr[-5000:]
    return finished.stdout + finished.stderr


@pytest.mark.slow
def test_the_bundled_studies_give_the_stored_tables_and_answer_on_the_first_screen(tmp_path):
    printed = snakemake(results=tmp_path)
    assert len(printed.splitlines()) < 100
    stored = len(list(ROOT.glob("tests/stored/*/*.csv")))
    assert f"{stored} of {stored} tables agree" in snakemake("compare", results=tmp_path)

    reports = sorted(tmp_path.glob("*/report.html"))
    assert len(reports) == len(list(ROOT.glob("config/studies/*.yaml")))
    with browser() as page:
        for report in reports:
            assert str(report) in printed and report.stat().st_size < 10e6
            page.set_viewport_size({"width": 1366, "height": 768})
            page.goto(report.as_uri())
            assert "is left out" not in page.inner_text("#answer")
            for part in (".verdict", ".words", "figure"):
                box = page.locator(f"#answer {part}:visible").bounding_box()
                assert box["y"] + box["height"] <= 768, report
            assert box["height"] > 250
            page.pdf(path=tmp_path / "printed.pdf", format="Letter")
            text = subprocess.check_output(
                ["pdftotext", "-raw", tmp_path / "printed.pdf", "-"], text=True
            )
            assert [x.split()[0] for x in text.split("\f")[1:3]] == ["The", "Appendix"], report
            page.set_viewport_size({"width": 390, "height": 800})
            page.wait_for_function("() => document.documentElement.scrollWidth <= 390")

"""Compiled templates are kept, and nothing depends on that."""

import jinja2
import platformdirs
import pytest

from hcrpipe.report.index import write_index


def test_the_page_is_the_same_from_a_kept_a_damaged_or_no_cache(tmp_path, monkeypatch):
    def page(cache):
        monkeypatch.setattr(platformdirs, "user_cache_dir", lambda _: str(tmp_path / cache))
        write_index(tmp_path / "index.html")
        return (tmp_path / "index.html").read_bytes()

    first = page("cache")
    with monkeypatch.context() as patch:
        patch.setattr(jinja2.Environment, "compile", lambda *_: pytest.fail("compiled again"))
        assert page("cache") == first
    for path in (tmp_path / "cache").rglob("*.cache"):
        path.write_bytes(path.read_bytes()[:30])
    assert page("cache") == first
    (tmp_path / "file").touch()
    assert page("file") == first

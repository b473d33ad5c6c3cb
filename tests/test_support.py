"""A test that wants public data may skip only where there is none at all."""

import pytest
import support


def test_without_the_shared_folder_a_test_skips(monkeypatch, tmp_path):
    monkeypatch.setattr(support, "SHARED", tmp_path / "absent")
    with pytest.raises(pytest.skip.Exception, match=r"data/cod\.csv"):
        support.shared("data/cod.csv")


def test_with_the_shared_folder_a_missing_file_fails(monkeypatch, tmp_path):
    monkeypatch.setattr(support, "SHARED", tmp_path)
    with pytest.raises(pytest.fail.Exception, match=r"lacks data/cod\.csv"):
        support.shared("data/cod.csv")

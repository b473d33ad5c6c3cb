"""The readers' lists of settings, and the page that shows them."""

import importlib

import pytest
from support import ROOT

READERS = ["stock_synthesis", "wham", "asap", "bam", "flr", "agepro"]


@pytest.mark.parametrize("module", [*(f"{x}.settings" for x in READERS), "spm"])
def test_the_docs_show_every_setting_as_its_reader_lists_it(module):
    page = (ROOT / "docs/formats/settings.md").read_text(encoding="utf-8")
    for setting in importlib.import_module(f"hcrpipe.stocks.readers.{module}").SETTINGS:
        names = ", ".join(f"`{name}`" for name in setting.names.split(", "))
        warns = "yes" if setting.unfollowed else ""
        assert f"| {names} | {setting.treatment} | {warns} |" in page

import bz2
import gzip
import lzma

import pyarrow as pa
import pytest

from hcrpipe.core.errors import InputError
from hcrpipe.core.text import opening, read_text


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


PACKERS = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])
TEXT = "".join(f"{year},{year**3}\n" for year in range(500))


@PACKERS
def test_packed_text_is_read_whatever_its_name(tmp_path, pack):
    (path := tmp_path / "table.csv").write_bytes(pack(TEXT.encode("utf-16")))
    assert read_text(path, 10**6) == TEXT
    assert opening(path).startswith("0,0\n1,1\n")


@PACKERS
def test_packed_text_that_is_cut_damaged_or_too_large_is_refused(tmp_path, pack):
    path, data = tmp_path / "table.csv.gz", pack(TEXT.encode())
    start = 7 if pack is zstd else 40  # zstd has no checksum by default, so only its headers tell
    for content, cause in (
        (data[:-20], "cut off"),
        (data[:start] + b"\xff" * 50 + data[start + 50 :], "damaged"),
        (pack(b"1" * 100_001), "unpacks to more than the limit of 0.1 MB"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_text(path, 100_000)

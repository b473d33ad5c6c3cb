import bz2
import gzip
import lzma
import random

import numpy as np
import pytest
from r_files import (
    SSB,
    Raw,
    With,
    altrep,
    characters,
    flstock,
    ints,
    item,
    pairlist,
    quant,
    rdata,
    rds,
    sam_fit,
    stream,
    symbol,
    wham_fit,
)

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.r.stream import load

ROUNDS = 250
# function() f(x), compiled: a call that is defined once and then repeated, and nested bytecode.
CALL = ints(244, 0, 6, 254, 0) + symbol("f") + ints(2, 254, 0) + symbol("x") + ints(0, 254)
BYTECODE = ints(21, 2) + item([12, 1]) + ints(4) + CALL + ints(243, 0, 14) + item(1.5)
BYTECODE += ints(21) + item([12, 1]) + ints(1, 243, 0)
FUNCTION = Raw(ints(0x403, 253, 254) + BYTECODE)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_any_packing_and_version_is_read_whatever_the_suffix(tmp_path, pack, version):
    path = rds(tmp_path, flstock(), pack, version)
    assert list(read_source(tmp_path).ssb.values()) == pytest.approx(SSB)
    assert read_source(path.rename(tmp_path / "stock.txt")).format == "flr"


def test_short_forms_missing_values_and_encodings(tmp_path):
    objects = {
        "sequence": altrep("compact_intseq", item([6.0, 3.0, -1.0]), {"dim": [2, 3]}),
        "words": altrep("deferred_string", ints(2) + item([2001, 2002]) + item(0)),
        "wrapped": altrep("wrap_real", ints(2) + item([0.5]) + item([0, 0])),
        "missing": [1, -(2**31)],
        "latin": Raw(ints(16, 2, 0x4009, 1) + b"\xf8" + ints(9, -1)),
    }
    found = load(rdata(tmp_path, **objects))
    assert found["sequence"].array.tolist() == [[3, 1, -1], [2, 0, -2]]
    assert found["words"].strings == ["2001", "2002"]
    assert found["wrapped"].number() == 0.5
    np.testing.assert_array_equal(found["missing"].vector, [1, np.nan])
    assert found["latin"].values == ["ø", None]


def test_code_is_stepped_over_and_an_environment_may_hold_itself(tmp_path):
    namespace = Raw(ints(249, 0, 1) + characters("TMB"))
    inside = {"self": Raw(ints(0x1FF)), "f": FUNCTION, "n": namespace, "stk": flstock()}
    inside |= {"pointer": Raw(ints(22, 254, 254)), "again": Raw(ints(0x1FF))}
    environment = Raw(ints(4, 0, 253, 254, 19, 2, 254) + pairlist(inside) + ints(254))
    reading = read_source(rds(tmp_path, environment))
    assert reading.notes[0] == "The stock is the FLStock stk."


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"year,age\n", "not one of R's data files"),
        (b"RDA3\nA\n3\n262912\n197888\n", "ascii = TRUE"),
        (stream(item(flstock()))[:-30], "cut off"),
        (gzip.compress(stream(item(flstock())))[:-30], "cut off"),
        (stream(ints(14, 2**31 - 1)), "cut off"),
        (stream(ints(19, 1) * 100_000), "nested more than 250 deep"),
        (stream(ints(2) * 100_000), "nested more than 250 deep"),
        (stream(ints(21, 0, 254) + ints(1, 21, 254) * 100_000), "nested more than 250 deep"),
        (stream(ints(19, 2_000_001) + ints(254) * 2_000_001), "more than 2,000,000 objects"),
        (stream(altrep("compact_intseq", item([1e12, 1.0, 1.0]))), "limit of 200 MB"),
        (stream(ints(0x5FF)), "damaged"),
        (stream(item({"settings": 1, "timeseries": 1})), "JABBA"),
        (b"RDX3\n" + stream(pairlist({"x": With((), {"class": "FLSAM"})})), r"x \(FLSAM\)"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_cannot_be_read_is_refused_by_its_cause(tmp_path, data, cause):
    (path := tmp_path / "fit.rds").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_source(path)


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DATA_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_source(rds(tmp_path, np.zeros(20_000)))


def test_one_of_several_stocks_is_named_or_numbered(tmp_path):
    stocks = [flstock(m=quant(m), name=f"M {m}") for m in (0.1, 0.3, 0.4, 0.5)]
    holder = With(None, {"stock": stocks[1]})
    path = rdata(tmp_path, FIT={"stk": stocks[0]}, om=holder, peels=tuple(stocks[2:]))
    listed = r"4 stocks: 1 FIT\$stk, 2 om@stock, 3 peels\[\[1\]\], 4 peels\[\[2\]\]"
    with pytest.raises(InputError, match=listed):
        read_source(path)
    for name, m in {"fit$STK": 0.1, "stk": 0.1, "stock": 0.3, "3": 0.4, "m 0.5": 0.5}.items():
        assert read_source(path, name).grids["natural_mortality"].values[0, 0] == m
    for name in ("5", "0", "tk"):
        with pytest.raises(InputError, match="none of the file's stocks"):
            read_source(path, name)


def test_an_ending_that_two_stocks_share_is_refused(tmp_path):
    path = rdata(tmp_path, a={"stk": flstock()}, b={"stk": flstock(m=quant(0.3))})
    with pytest.raises(InputError, match="2 of the file's stocks go by 'stk'"):
        read_source(path, "stk")


def test_copies_and_inputs_do_not_make_several_stocks(tmp_path):
    inputs = flstock(stock_n=quant(np.nan))
    path = rdata(tmp_path, inputs=inputs, run=flstock(), copy={"stk": flstock(name="Copy")})
    assert (
        read_source(path).notes[0].startswith("The stock is the FLStock run. The file has 1 more")
    )


def test_an_object_is_refused_for_other_formats(tmp_path):
    (path := tmp_path / "stock.csv").write_text("year,age,n\n")
    with pytest.raises(InputError, match="only R's data files"):
        read_source(path, "stk")


@pytest.mark.parametrize("value", [flstock(), sam_fit(), wham_fit(1), wham_fit(2)])
def test_damaged_files_are_read_or_refused(tmp_path, value):
    data = stream(item((FUNCTION, altrep("compact_intseq", item([3.0, 1.0, 1.0])), value)))
    chance, path, refused = random.Random(1), tmp_path / "fit.rds", 0
    for _ in range(ROUNDS):
        changed = bytearray(data)
        for _ in range(chance.choice([1, 1, 3])):
            at = chance.randrange(len(changed))
            changed[at] = chance.choice([0, 1, 2, 19, 127, 254, 255, chance.randrange(256)])
        path.write_bytes(changed)
        try:
            read_source(path)
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS


def places(value):
    """Each dictionary inside a value, with each of its keys."""
    for holder in (value.value, value.attributes) if isinstance(value, With) else (value,):
        for name, inner in holder.items() if isinstance(holder, dict) else ():
            yield holder, name
            yield from places(inner)


@pytest.mark.parametrize("value", [flstock(), sam_fit(), wham_fit(1), wham_fit(2)])
def test_parts_of_the_wrong_kind_are_read_or_refused(tmp_path, value):
    wrong = [None, "text", (1, 2), np.nan, -1, 99, np.zeros((0, 4)), np.ones((2, 3, 4)), FUNCTION]
    every = [(holder, name, x) for holder, name in places(value) for x in wrong]
    refused = 0
    for holder, name, other in random.Random(1).sample(every, min(ROUNDS, len(every))):
        right, holder[name] = holder[name], other
        path = rds(tmp_path, value, bytes)
        holder[name] = right
        try:
            load_stock(path, read_source(path), {})
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS

"""A chunk gives back what was written, and quick summaries are the plain ones to the bit."""

import numpy as np
import pytest
from support import herring, references, simulation

import hcrpipe
from hcrpipe.engine import metrics
from hcrpipe.engine.tally import Tally
from hcrpipe.results.chunks import Reader, write_chunk
from hcrpipe.results.layout import Chunk


def test_each_chunk_stores_its_columns_in_its_own_way_and_all_read_alike(tmp_path):
    rng, shape = np.random.default_rng(1), (7, 6000)
    catch, ends = rng.random((7, 24_000)), (1, 256, 257, 70_000)
    lanes = {
        "catch": catch,
        "landings": np.where(np.arange(24_000) == 6001, 0, catch),
        "ssb:landings": catch + 1,
        "closed": np.hstack([rng.integers(0, end, shape, np.int32) for end in ends]),
        "signed": rng.integers(-1, 2, catch.shape, np.int32),
    }
    below = rng.integers(0, 9, (4, 7, 3), np.int32)
    chunks = [Chunk(tmp_path, range(3, 10), range(x, x + 6000)) for x in range(0, 24_000, 6000)]
    for chunk, risk in zip(chunks, below, strict=True):
        write_chunk(chunk, Tally({k: x[:, chunk.replicates] for k, x in lanes.items()}, risk))
    assert chunks[0].path.stat().st_size < chunks[1].path.stat().st_size - 8 * 7 * 6000

    reader = Reader(chunks, range(4, 10))
    for some in (range(4, 5), range(5, 9), range(9, 10)):
        tally, rows = reader.read(some), slice(some.start - 3, some.stop - 3)
        assert tally.lanes.keys() == lanes.keys()
        for name, values in lanes.items():
            np.testing.assert_array_equal(tally.lanes[name], values[rows], strict=True)
        np.testing.assert_array_equal(tally.below_blim, below.sum(axis=0)[rows])


@pytest.mark.parametrize("replicates", [1, 7, 301])
def test_summaries_of_counts_and_landings_are_those_of_their_values(replicates):
    rules = [{"name": "a", "type": "constant_f", "f": [0, 0.4, 0.7, 3]}]
    study = herring(rules=rules, replicates=replicates, metrics=None)
    tally, at = simulation(study).tally(), references(study)
    names = [x for x in hcrpipe.load_study(study).aggregated if x != "risk3"]
    for discarded in (0, 1):
        tally.lanes["landings"][-1, -1] -= discarded
        plain = [metrics.describe(metrics.by_replicate(x, tally.lanes, at)).T for x in names]
        found = metrics.summarise_all(names, tally, at)
        assert found.tobytes() == np.stack(plain, axis=1).tobytes()

"""Opening a study's results."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hcrpipe.core.errors import suggest
from hcrpipe.results.reading import read_provenance


class Results(Mapping[str, pd.DataFrame]):
    """A study's tables by name, as in `results["performance"]`. Each is read when asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.provenance = read_provenance(folder)
        self._tables: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(f"no table '{name}'. {suggest(name, self)}")
        if name not in self._tables:
            # `pd.read_parquet` takes twice as long, and imports Arrow's datasets.
            with pq.ParquetFile(self.folder / "tables" / f"{name}.parquet") as file:
                self._tables[name] = file.read(use_threads=False).to_pandas(use_threads=False)
            pa.default_memory_pool().release_unused()  # or it would hold as much again
        return self._tables[name]

    def __contains__(self, name: object) -> bool:
        return name in self.provenance["tables"]

    def __iter__(self) -> Iterator[str]:
        yield from self.provenance["tables"]

    def __len__(self) -> int:
        return len(self.provenance["tables"])

    def __repr__(self) -> str:
        return f"<Results of '{self.provenance['name']}': {', '.join(self)}>"

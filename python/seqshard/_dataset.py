"""Opens Parquet in pyarrow, which is imported only here and only when it is needed."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow.dataset


def dataset(location: str | os.PathLike[str], **options: Any) -> pyarrow.dataset.Dataset:
    """Opens a Parquet file or a dataset's folder. The options are those of `pyarrow.dataset.dataset`."""
    import pyarrow.dataset
    import pyarrow.fs

    path = os.fspath(location)
    store = options.pop("filesystem", None)
    if store is None:
        store, path = pyarrow.fs.FileSystem.from_uri(path) if "://" in path else (pyarrow.fs.LocalFileSystem(), path)
    manifest = f"{path.rstrip('/')}/_manifest.json"
    if "partitioning" not in options and store.get_file_info(manifest).is_file:
        with store.open_input_stream(manifest) as file:
            key = json.loads(file.read()).get("partitionKey")
        # Left to guess, pyarrow would make numbers of the contigs 1 to 22.
        if key:
            keys = pyarrow.schema({key: pyarrow.string()})
            options["partitioning"] = pyarrow.dataset.partitioning(keys, flavor="hive")
    return pyarrow.dataset.dataset(path, **{"format": "parquet", "filesystem": store, **options})

"""One function for each operation. Each only spells a job document."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ._client import Location, Summary, run

Inputs = Location | Iterable[Location]


def _spelled(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords as the options of a job document."""
    named = {re.sub("_(.)", lambda m: m[1].upper(), name.rstrip("_")): value for name, value in options.items()}
    given = {name: value for name, value in named.items() if value is not None}
    if "inputs" in given:
        inputs = given["inputs"]
        given["inputs"] = [inputs] if isinstance(inputs, (str, os.PathLike)) else list(inputs)
    return given


def _run(operation: str, inputs: Inputs | None, **options: Any) -> Summary:
    where = {name: options.pop(name, None) for name in ("stack", "work_dir", "profile")}
    return run({"version": 1, "operation": operation, **_spelled({"inputs": inputs, **options})}, **where)


def chain(steps: Iterable[Mapping[str, Any]], inputs: Inputs | None = None, **options: Any) -> Summary:
    """Runs the steps as one job. Each has an `operation` and its keywords, and reads what the one before wrote."""
    return _run("chain", inputs, steps=[_spelled(step) for step in steps], **options)


def count(inputs: Inputs, **options: Any) -> int:
    """The number of records. A pair or a long sequence is one."""
    return _run("count", inputs, **options).records


def stats(inputs: Inputs, **options: Any) -> dict[str, Any]:
    """The figures for the input's kind. `text` is how the command prints them."""
    return _run("stats", inputs, **options).result


def convert(inputs: Inputs, output: Location, **options: Any) -> Summary:
    """Writes the records in the format that the output's name shows."""
    return _run("convert", inputs, output=output, **options)


def sort(inputs: Inputs, output: Location, **options: Any) -> Summary:
    """Writes the records of all the inputs by position, or with `sort_by="name"` by name."""
    return _run("sort", inputs, output=output, **options)


def split(inputs: Inputs, output: Location, *, chunks: int, **options: Any) -> Summary:
    """Cuts the input into whole files of like size, in the folder `output`. `result["chunks"]` lists them."""
    return _run("split", inputs, output=output, chunks=chunks, **options)


def index(inputs: Inputs, **options: Any) -> list[str]:
    """Writes an index beside each input, and returns the names of the files."""
    return list(_run("index", inputs, **options).result["outputs"])


def append(inputs: Inputs, table: Location, **options: Any) -> Summary:
    """Adds the records to an Iceberg table: a folder, or with `catalog` NAMESPACE.NAME."""
    return _run("append", inputs, table=table, **options)


def table_info(table: Location, **options: Any) -> dict[str, Any]:
    """An Iceberg table's size, samples and sources."""
    return _run("table-info", table, **options).result


def table_remove(table: Location, **options: Any) -> Summary:
    """Removes the rows of some `samples` or `sources`."""
    return _run("table-remove", table, **options)


def table_compact(table: Location, **options: Any) -> Summary:
    """Rewrites the data files into a few, sorted by position."""
    return _run("table-compact", table, **options)


def table_expire(table: Location, **options: Any) -> Summary:
    """Drops old snapshots, and deletes the files that only they need."""
    return _run("table-expire", table, **options)


def freq(inputs: Inputs, output: Location, **options: Any) -> Summary:
    """Writes allele frequencies as CSV. `--from` is spelled `from_`."""
    return _run("freq", inputs, output=output, **options)


def kmers(inputs: Inputs, output: Location, *, k: int, **options: Any) -> Summary:
    """Writes exact k-mer counts as TSV or Parquet."""
    return _run("kmers", inputs, output=output, k=k, **options)


def pipe(inputs: Inputs, output: Location, command: Iterable[Location], **options: Any) -> Summary:
    """Feeds each split to a command, which is a list of words, and merges what it prints."""
    if isinstance(command, str):
        raise TypeError("the command must be a list of words, since no shell is involved")
    return _run("pipe", inputs, output=output, command=list(command), **options)

"""One function for each operation. Each only spells a job document."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, overload

from ._client import Location, SeqshardError, Summary, run

if TYPE_CHECKING:
    import pyarrow

Inputs = Location | Iterable[Location]

# The options that a job document takes only as lists. A string is read as the command reads the flag's value.
_REPEATED = {"inputs", "regions", "files", "env", "params", "sources"}
_WITH_COMMAS = {"samples", "columns", "splitInfo", "tags", "checkers", "figures"}


def _listed(name: str, value: object) -> object:
    if isinstance(value, str) and name in _WITH_COMMAS:
        return [item for item in value.split(",") if item]
    return [value] if isinstance(value, (str, os.PathLike)) and name in _REPEATED else value


def _spelled(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords as the options of a job document."""
    named = {re.sub("_(.)", lambda m: m[1].upper(), name.rstrip("_")): value for name, value in options.items()}
    return {name: _listed(name, value) for name, value in named.items() if value is not None}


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


@overload
def freq(inputs: Inputs, output: None = None, **options: Any) -> pyarrow.Table: ...
@overload
def freq(inputs: Inputs, output: Location, **options: Any) -> Summary: ...
def freq(inputs: Inputs, output: Location | None = None, **options: Any) -> pyarrow.Table | Summary:
    """Allele frequencies as a table, or written to `output` as CSV, TSV or Parquet. `--from` is spelled `from_`."""
    if output is not None:
        return _run("freq", inputs, output=output, **options)
    if options.get("stack"):
        raise SeqshardError("on a stack, give freq an output on S3, and open that with dataset().", "usage")
    import pyarrow  # noqa: F401 (if it is missing, say so before the job runs)

    with TemporaryDirectory() as folder:
        return _run("freq", inputs, output=os.path.join(folder, "freq.parquet"), **options).dataset().to_table()


def qc(inputs: Inputs, output: Location, **options: Any) -> Summary:
    """Writes the figures of quality control."""
    return _run("qc", inputs, output=output, **options)


def depth(inputs: Inputs, output: Location, **options: Any) -> Summary:
    """Writes the depth of coverage, with `window` or `targets` for each of those."""
    return _run("depth", inputs, output=output, **options)


def kmers(inputs: Inputs, output: Location, *, k: int, **options: Any) -> Summary:
    """Writes exact k-mer counts as TSV or Parquet."""
    return _run("kmers", inputs, output=output, k=k, **options)


def pipe(inputs: Inputs, output: Location, command: Iterable[Location], **options: Any) -> Summary:
    """Feeds each split to a command, which is a list of words, and merges what it prints."""
    if isinstance(command, str):
        raise TypeError("the command must be a list of words, since no shell is involved")
    return _run("pipe", inputs, output=output, command=list(command), **options)

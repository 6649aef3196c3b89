"""Run seqshard jobs from Python, on threads or on a deployed stack.

Every function takes the command's flags as keywords: `--split-size 64M` is `split_size="64M"`.
"""

from ._client import BatchJob, SeqshardError, SeqshardWarning, Summary, run
from ._dataset import dataset
from ._operations import (
    append,
    chain,
    convert,
    count,
    depth,
    freq,
    index,
    kmers,
    pipe,
    qc,
    sort,
    split,
    stats,
    table_compact,
    table_expire,
    table_info,
    table_remove,
)

__all__ = [
    "BatchJob",
    "SeqshardError",
    "SeqshardWarning",
    "Summary",
    "append",
    "chain",
    "convert",
    "count",
    "dataset",
    "depth",
    "freq",
    "index",
    "kmers",
    "pipe",
    "qc",
    "run",
    "sort",
    "split",
    "stats",
    "table_compact",
    "table_expire",
    "table_info",
    "table_remove",
]

"""Hands a job document to the command, and reads its answer."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow.dataset

Location = str | os.PathLike[str]


class SeqshardError(Exception):
    """A job failed. The message names the file, the place and the cause."""

    def __init__(self, message: str, code: str = "internal", file: str | None = None, position: str | None = None):
        super().__init__(message)
        self.code = code
        self.file = file
        self.position = position


class SeqshardWarning(UserWarning):
    """A job succeeded, but found something amiss in its input."""


@dataclass(frozen=True)
class Summary:
    """What a finished job reports."""

    records: int
    splits: int
    repaired_splits: int
    warnings: list[str]
    result: dict[str, Any]
    output: str | None

    def dataset(self, **options: Any) -> pyarrow.dataset.Dataset:
        """Opens the job's Parquet output. The options are those of `pyarrow.dataset.dataset`."""
        import pyarrow.dataset

        if self.output is None:
            raise ValueError("this job wrote no output")
        return pyarrow.dataset.dataset(self.output, **{"format": "parquet", "partitioning": "hive", **options})


def _program() -> str:
    found = shutil.which(os.environ.get("SEQSHARD_BIN", "seqshard"))
    if found is None:
        raise SeqshardError("the seqshard command was not found. Put it on PATH, or set SEQSHARD_BIN.", "not-found")
    return found


def _exchange(command: list[str], document: str) -> tuple[str, str]:
    pipe = subprocess.PIPE
    # In a session of its own it gets Ctrl-C only from here. A second signal would end it before it has cleaned up.
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8", start_new_session=True
    ) as child:
        try:
            return child.communicate(document)
        except KeyboardInterrupt:
            child.send_signal(signal.SIGINT)
            child.communicate()
            raise


def run(
    job: Mapping[str, Any], *, stack: str | None = None, work_dir: Location | None = None, profile: str | None = None
) -> Summary:
    """Runs a job document to its end."""
    where = {"--stack": stack, "--work-dir": work_dir, "--profile": profile}
    flags = [f"{flag}={os.fspath(value)}" for flag, value in where.items() if value is not None]
    printed, complaint = _exchange([_program(), "run", "-", "--json", *flags], json.dumps(job, default=os.fspath))
    if not printed:
        raise SeqshardError(complaint.strip() or "the seqshard command ended without an answer.")
    answer = json.loads(printed)
    if error := answer.get("error"):
        raise SeqshardError(error["message"], error["code"], error.get("file"), error.get("position"))
    for warning in answer["warnings"]:
        warnings.warn(warning, SeqshardWarning, stacklevel=2)
    output = os.fspath(job["output"]) if "output" in job else None
    figures = (answer[name] for name in ("records", "splits", "repairedSplits", "warnings", "result"))
    records, splits, repaired, messages, result = figures
    return Summary(records, splits, repaired, messages, result, output)

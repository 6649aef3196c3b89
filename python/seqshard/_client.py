"""Hands a job document to the command, and reads its answer."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import FrameType
from typing import TYPE_CHECKING, Any

from ._dataset import dataset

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


@dataclass(frozen=True, kw_only=True)
class BatchJob:
    """What became of one job of a batch."""

    name: str
    state: str
    """`succeeded`, `failed` or `skipped`."""
    inputs: list[str]
    outputs: list[str]
    summary: Summary | None
    error: SeqshardError | None


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a finished job reports."""

    records: int
    """How many were read, after regions and filters."""
    written: int | None = None
    """How many were written, where the output is records."""
    digest: str | None = None
    """Of the records, with `verify` or `digest`."""
    splits: int
    repaired_splits: int
    warnings: list[str]
    result: dict[str, Any]
    output: str | None
    usage: dict[str, Any] | None
    """What a job on a stack used of AWS, and its price."""
    jobs: list[BatchJob] = field(default_factory=list)
    """Those of a batch. The figures above are then their sums, and `result` has each one's by its name."""

    def dataset(self, **options: Any) -> pyarrow.dataset.Dataset:
        """Opens the job's Parquet output. The options are those of `pyarrow.dataset.dataset`."""
        if self.output is None:
            raise ValueError("this job wrote no output")
        return dataset(self.output, **options)


def _program() -> str:
    found = shutil.which(os.environ.get("SEQSHARD_BIN", "seqshard"))
    if found is None:
        raise SeqshardError("the seqshard command was not found. Put it on PATH, or set SEQSHARD_BIN.", "not-found")
    return found


def _as_json(value: object) -> object:
    """Paths, sets, and the numbers and arrays of NumPy and pandas."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, (bytes, Mapping)):
        return list(value)
    raise TypeError(f"a job cannot hold {value!r}")


def _answer(flags: list[str], document: str) -> dict[str, Any]:
    pipe = subprocess.PIPE
    command = [_program(), "run", "-", "--json", *flags]
    # In a session of its own it gets Ctrl-C only from here. A second signal would end it before it has cleaned up.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True) as child:
        try:
            printed, complaint = child.communicate(document.encode())
        except BaseException:
            child.send_signal(signal.SIGINT)
            child.communicate()
            raise
    try:
        return dict(json.loads(printed))
    except ValueError:
        ending = f"the seqshard command ended with status {child.returncode} and no answer."
        raise SeqshardError(f"{ending} {complaint.decode(errors='replace')}".strip()) from None


def _warn(message: str) -> None:
    """Blames the first caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SeqshardWarning, stacklevel=level)


def _error(data: Mapping[str, Any]) -> SeqshardError:
    return SeqshardError(data["message"], data["code"], data.get("file"), data.get("position"))


def _summary(answer: Mapping[str, Any], output: Location | None) -> Summary:
    return Summary(
        records=answer["records"],
        written=answer.get("written"),
        digest=answer.get("digest"),
        splits=answer["splits"],
        repaired_splits=answer["repairedSplits"],
        warnings=answer["warnings"],
        result=answer["result"],
        output=None if output is None else os.fspath(output),
        usage=answer.get("usage"),
    )


def _batch_job(row: Mapping[str, Any]) -> BatchJob:
    return BatchJob(
        name=row["name"],
        state=row["state"],
        inputs=row["inputs"],
        outputs=row["outputs"],
        summary=_summary(row["summary"], row["summary"]["result"].get("output")) if "summary" in row else None,
        error=_error(row["error"]) if "error" in row else None,
    )


def _batch_summary(answer: Mapping[str, Any]) -> Summary:
    jobs = [_batch_job(row) for row in answer["jobs"]]
    done = [(job.name, job.summary) for job in jobs if job.summary]
    written = [summary.written for _, summary in done if summary.written is not None]
    failures = [f"{job.name} failed: {job.error}" for job in jobs if job.error]
    return Summary(
        records=sum(summary.records for _, summary in done),
        written=sum(written) if written else None,
        splits=sum(summary.splits for _, summary in done),
        repaired_splits=sum(summary.repaired_splits for _, summary in done),
        warnings=[*failures, *answer["warnings"], *(f"{name}: {text}" for name, one in done for text in one.warnings)],
        result={name: summary.result for name, summary in done},
        output=None,
        usage=None,
        jobs=jobs,
    )


def run(
    job: Mapping[str, Any], *, stack: str | None = None, work_dir: Location | None = None, profile: str | None = None
) -> Summary:
    """Runs a job document to its end."""
    where = {"--stack": stack, "--work-dir": work_dir, "--profile": profile}
    flags = [f"{flag}={os.fspath(value)}" for flag, value in where.items() if value is not None]
    answer = _answer(flags, json.dumps(job, default=_as_json, allow_nan=False))
    if error := answer.get("error"):
        raise _error(error)
    output = job.get("output", job["steps"][-1].get("output") if "steps" in job else None)
    summary = _batch_summary(answer) if "jobs" in answer else _summary(answer, output)
    for warning in summary.warnings:
        _warn(warning)
    return summary

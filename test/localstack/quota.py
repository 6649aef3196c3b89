"""An account's limit on running Lambdas. LocalStack's own refusal lacks the name by which AWS's is retried."""

import json
import os
import threading
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

from localstack import config
from localstack.services.lambda_.invocation import counting_service
from localstack.services.lambda_.invocation.lambda_models import InvocationResult

QUOTA = config.LAMBDA_LIMITS_CONCURRENT_EXECUTIONS
LOG = Path(os.environ["TMPDIR"], "lambdas.jsonl")
REFUSAL = {"errorType": "Lambda.TooManyRequestsException", "errorMessage": "Rate Exceeded."}

# LocalStack still reports the quota, and leaves it to us to enforce it.
counting_service.config = SimpleNamespace(LAMBDA_LIMITS_CONCURRENT_EXECUTIONS=1_000_000)

free = threading.Semaphore(QUOTA)
lock = threading.Lock()
running: Counter[str] = Counter()


def note(handler: str, change: int) -> None:
    """Writes a line of JSON for each start (1), end (-1) and refusal (0)."""
    with lock, LOG.open("a") as log:
        running[handler] += change
        print(json.dumps({"handler": handler, "change": change, "running": running}), file=log)


def within_quota(handler: str, invoke_id: str, call: Callable[[], InvocationResult]) -> InvocationResult:
    # Lambda itself tries again to deliver a queue's messages, so the gate waits.
    if not free.acquire(blocking=handler == "gate"):
        note(handler, 0)
        return InvocationResult(invoke_id, json.dumps(REFUSAL).encode(), True, "")
    note(handler, 1)
    try:
        return call()
    finally:
        note(handler, -1)
        free.release()

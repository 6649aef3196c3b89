"""On AWS, StopExecution aborts at once and leaves called Lambdas running. LocalStack would wait for them to return."""

import threading
import time
from datetime import datetime

from localstack.aws.api.stepfunctions import ExecutionStatus
from localstack.services.stepfunctions.asl.eval.program_state import ProgramStopped
from localstack.services.stepfunctions.backend.execution import BaseExecutionWorkerCommunication, Execution

lock = threading.Lock()


def end_once(communication: BaseExecutionWorkerCommunication) -> None:
    with lock:
        if communication.execution.exec_status != ExecutionStatus.RUNNING:
            return
        communication._reflect_execution_status()
    communication.execution.publish_execution_status_change_event()


def stop(execution: Execution, stop_date: datetime, error: str | None, cause: str | None) -> None:
    # The thread of a new execution has yet to make its environment.
    while not (execution.exec_worker and execution.exec_worker.env):
        time.sleep(0.01)
    execution.exec_worker.stop(stop_date=stop_date, error=error, cause=cause)
    if isinstance(execution.exec_worker.env.program_state(), ProgramStopped):
        end_once(BaseExecutionWorkerCommunication(execution))


def abort_at_once() -> None:
    Execution.stop = stop
    BaseExecutionWorkerCommunication.terminated = end_once

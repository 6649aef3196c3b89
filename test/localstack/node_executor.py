"""A Lambda executor for LocalStack that runs a deployed zip in a Node process, with no Docker."""

import json
import os
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

from aborting import abort_at_once
from localstack.services.lambda_.invocation.execution_environment import ExecutionEnvironment
from localstack.services.lambda_.invocation.lambda_models import FunctionVersion, InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor
from quota import within_quota
from thrift import spare_work

RUNTIME = Path(__file__).with_name("node-runtime.js")
# Of the host's programs, a function sees only these, which Lambda's own runtime has too.
SYSTEM_PROGRAMS = ("awk", "bash", "cat", "env", "grep", "ls", "mkfifo", "printenv", "sed", "sh", "sleep", "tac")


def surroundings(function_version: FunctionVersion) -> dict[str, str]:
    """Gives one instance a /tmp of its own, and the layers. Only root could mount those at /opt."""
    root = Path(tempfile.mkdtemp(prefix="lambda-"))
    for folder in ("bin", "tmp"):
        (root / folder).mkdir()
    for name in SYSTEM_PROGRAMS:
        (root / "bin" / name).symlink_to(str(shutil.which(name)))
    layers = [layer.code.get_unzipped_code_location() for layer in reversed(function_version.config.layers or [])]
    return {
        "PATH": ":".join(str(folder / "bin") for folder in (root, *layers)),
        "LD_LIBRARY_PATH": ":".join(str(folder / "lib") for folder in (root, *layers)),
        "TMPDIR": str(root / "tmp"),
    }


class NodeExecutor(RuntimeExecutor):
    """One warm Node process, which gets an invocation and gives its answer as a line of JSON each."""

    process: subprocess.Popen[str] | None = None
    environment: dict[str, str]

    def start(self, env_vars: dict[str, str]) -> None:
        code = self.function_version.config.code.get_unzipped_code_location()
        inherited = {name: os.environ[name] for name in ("REF_PATH", "AWS_EC2_METADATA_DISABLED")}
        inherited |= surroundings(self.function_version)
        self.environment = inherited | {name: str(value) for name, value in env_vars.items()}
        self.environment["LAMBDA_TASK_ROOT"] = str(code)

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        handler = self.function_version.config.handler.split(".")[0]
        return within_quota(handler, payload["invoke-id"], lambda: self.call(payload))

    def call(self, payload: dict[str, str]) -> InvocationResult:
        process = self.process = self.process or subprocess.Popen(
            [os.environ["LAMBDA_NODE"], RUNTIME],
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        assert process.stdin and process.stdout
        timeout = threading.Timer(self.function_version.config.timeout, process.kill)
        timeout.start()
        print(json.dumps(payload), file=process.stdin, flush=True)
        line = process.stdout.readline()
        timeout.cancel()
        if not line:
            self.stop()
        crash = {"errorType": "Runtime.ExitError", "errorMessage": "the runtime exited or timed out"}
        answer = json.loads(line) if line else {"failed": True, "payload": crash}
        result = json.dumps(answer["payload"]).encode()
        return InvocationResult(payload["invoke-id"], result, answer["failed"], answer.get("logs", ""))

    def get_address(self) -> str:
        return "127.0.0.1"

    def get_endpoint_from_executor(self) -> str:
        return "127.0.0.1"

    def get_runtime_endpoint(self) -> str:
        return ""

    def get_logs(self) -> str:
        return ""

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        function_version.config.code.prepare_for_execution()
        for layer in function_version.config.layers or []:
            layer.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        """The unzipped code goes with LocalStack's temporary folder."""


def log_group_of(environment: ExecutionEnvironment) -> str:
    """LocalStack would write to /aws/lambda/NAME, whatever group the function is given."""
    version = environment.function_version
    return str((version.config.logging_config or {}).get("LogGroup") or f"/aws/lambda/{version.id.function_name}")


class NodeExecutorPlugin(RuntimeExecutorPlugin):
    name = "node"

    def load(self, *args: object, **kwargs: object) -> type[RuntimeExecutor]:
        ExecutionEnvironment.get_log_group_name = log_group_of
        abort_at_once()
        spare_work()
        return NodeExecutor

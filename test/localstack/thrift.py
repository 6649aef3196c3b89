"""LocalStack is one Python process, which every test waits for. This spares it work that no job can see."""

from functools import cache
from typing import Any

import jsonpath_rw
from localstack.aws.connect import ClientFactory
from localstack.services.lambda_.event_source_mapping.pollers.sqs_poller import SqsPoller
from localstack.services.lambda_.invocation import version_manager
from localstack.services.s3.notifications import EventBridgeNotifier
from localstack.services.stepfunctions.asl.component.common.path import result_path
from localstack.services.stepfunctions.asl.parse.asl_parser import AmazonStateLanguageParser
from localstack.services.stepfunctions.asl.utils import json_path

LONG_POLL_SECONDS = 20


def poll_long(poller: SqsPoller) -> None:
    """As Lambda does. The answer comes with the first message, and an idle queue costs nothing."""

    def wait(params: dict[str, Any], **_: object) -> None:
        params["WaitTimeSeconds"] = LONG_POLL_SECONDS

    poller.source_client.meta.events.register("before-parameter-build.sqs.ReceiveMessage", wait)


def spare_work() -> None:
    # It would build a parser's tables for each JSONPath, a client for each task, and the machine for each execution.
    for module in (json_path, result_path, jsonpath_rw):
        module.parse = cache(module.parse)
    ClientFactory.with_assumed_role = cache(ClientFactory.with_assumed_role)
    AmazonStateLanguageParser.parse = staticmethod(cache(AmazonStateLanguageParser.parse))
    version_manager.record_cw_metric_invocation = version_manager.record_cw_metric_error = lambda **_: None
    # The construct refuses a trigger on work files, so no rule could match their events.
    EventBridgeNotifier.should_notify = staticmethod(lambda event, _: not event.key_name.startswith("work/"))
    register_hooks = SqsPoller._register_client_hooks
    SqsPoller._register_client_hooks = lambda poller: (register_hooks(poller), poll_long(poller))

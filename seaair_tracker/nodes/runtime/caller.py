"""Find a running node's Trigger service, and call it."""

import os
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from seaair_tracker.errors import RunError, printable
from seaair_tracker.nodes.runtime.ros import own_node

WAIT_SECONDS = 10.0  # for a node to be found and to answer
LOOK_SECONDS = 3.0  # for which every namespace is searched, even after a node has answered


def call(
    nodes: Collection[str], service: str, namespace: str | None
) -> Iterator[tuple[str, bool, str]]:
    """Each answer as it comes: the node, its success and its message. None is every namespace."""
    with ExitStack() as stack:
        caller = own_node(stack, f"seaair_{service}_{os.getpid()}")
        executor = SingleThreadedExecutor(context=caller.context)
        executor.add_node(caller)
        clients, calls, answered, elsewhere = dict[str, Any](), dict[str, Any](), set(), set()
        began = time.monotonic()
        while (waited := time.monotonic() - began) < WAIT_SECONDS:
            for name, _ in caller.get_service_names_and_types():
                node, _, offered = name.rpartition("/")
                space, _, own_name = node.rpartition("/")
                if offered != service or own_name not in nodes or node in clients:
                    continue
                if namespace is None or space.strip("/") == namespace.strip("/"):
                    clients[node] = caller.create_client(Trigger, name)
                else:
                    elsewhere.add(node)
            for node, client in clients.items():
                if node not in calls and client.service_is_ready():
                    calls[node] = client.call_async(Trigger.Request())
                if node in calls and node not in answered and calls[node].done():
                    answered.add(node)
                    yield node, calls[node].result().success, calls[node].result().message
            has_looked = namespace is not None or waited > LOOK_SECONDS
            if answered and answered == clients.keys() and has_looked:
                return
            executor.spin_once(0.02)
    if silent := clients.keys() - answered:
        raise RunError(f"{_listed(silent)} did not answer in {WAIT_SECONDS:g} s")
    if elsewhere:
        raise RunError(f"found only {_listed(elsewhere)}: give its namespace in --namespace")
    if not answered:
        raise RunError(
            f"found no node {' or '.join(nodes)} in ROS_DOMAIN_ID "
            f"{os.environ.get('ROS_DOMAIN_ID') or 0}: check that it runs in that domain, and add "
            "--allow-network if it was started with allow_network or on another computer"
        )


def _listed(nodes: Collection[str]) -> str:
    return printable(", ".join(sorted(nodes)))

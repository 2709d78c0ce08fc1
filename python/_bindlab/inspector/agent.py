"""Stands in for the inspector in a native run, and passes its calls on to the agent.

The agent has no Python module, but it hears every audit event.
"""

import sys


def test(node_id: str) -> None:
    sys.audit("bindlab.test", node_id)


def after_run(run: int) -> bool:
    """The agent adds an item if a container has grown in each run so far."""
    answer: list[None] = []
    sys.audit("bindlab.after_run", run, answer)
    return bool(answer)


def cancel_runs() -> None:
    sys.audit("bindlab.cancel_runs")

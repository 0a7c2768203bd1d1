"""The first thing that a sweep's local worker does, before it imports the numerical libraries."""

import signal

from fairride.support.collector import collect_rarely


def become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends its workers itself.
    collect_rarely()

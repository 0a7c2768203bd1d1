"""HiGHS starts a pool of half the machine's threads, whatever the environment asks for."""

import highspy


def keep_to_one_thread() -> None:
    """Call this before a solve. Each of our threads gets its own pool at its first, and later ones
    take that. Setting ``threads`` on them would fail where a user's code has started another."""
    first = highspy.Highs()
    first.silent()
    first.setOptionValue("threads", 1)
    first.run()

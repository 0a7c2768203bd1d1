"""HiGHS models from plain arrays, and the child process in which a MILP is solved.

HiGHS can overrun its time limit by half a minute inside one round of cuts, and a thread cannot be
stopped. A process can: it reports each solution as it finds it, and is killed when time is up.
This file is run as that process, so it imports nothing from fairride.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import highspy

Arrays = dict[str, Any]
"""The fields of a HighsLp, with ``start_``, ``index_`` and ``value_`` for its rows."""

Report = dict[str, Any]
"""Any of ``bound``; ``objective`` with ``values``; and, last of all, ``status``."""

_GRACE_S = 0.2
_LONGEST_WAIT_S = min(threading.TIMEOUT_MAX, 1e9)


def load(arrays: Arrays) -> Any:
    """A silent HiGHS that holds the model."""
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(arrays["col_cost_"]), len(arrays["row_lower_"])
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    for name, values in arrays.items():
        if name == "integrality_":
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            lp.integrality_ = [kinds[whole] for whole in values] if any(values) else []
        else:
            setattr(lp if hasattr(lp, name) else lp.a_matrix_, name, values)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def reports(arrays: Arrays, start: list[float], gap: float, deadline: float) -> Iterator[Report]:
    """Solve a MILP in a child process, and yield what it reports until it ends or time is up."""
    inbox: queue.Queue[Report] = queue.Queue()
    command = [sys.executable, "-P", __file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout

        def listen(stream: Any) -> None:
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    inbox.put(pickle.load(stream))
            inbox.put({"status": "kCrashed"})

        listener = threading.Thread(target=listen, args=(child.stdout,))
        listener.start()
        try:
            pickle.dump(
                (arrays, start, gap, time.time() + deadline - time.monotonic()), child.stdin
            )
            child.stdin.flush()
            report: Report = {}
            while "status" not in report:
                left = min(max(deadline + _GRACE_S - time.monotonic(), 0), _LONGEST_WAIT_S)
                try:
                    report = inbox.get(timeout=left)
                except queue.Empty:
                    report = {"status": "kTimeLimit"}
                yield report
        finally:
            child.kill()
            listener.join()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    arrays, start, gap, stop_at = pickle.load(sys.stdin.buffer)
    highs, last_bound = load(arrays), [-math.inf]
    threading.Thread(target=_end_with_parent, daemon=True).start()

    def send(**report: object) -> None:
        pickle.dump(report, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def improved(event: Any) -> None:
        found = event.data_out
        send(objective=found.objective_function_value, values=list(found.mip_solution))

    def bounded(event: Any) -> None:
        if event.data_out.mip_dual_bound > last_bound[0]:
            last_bound[0] = event.data_out.mip_dual_bound
            send(bound=last_bound[0])

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(bounded)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", max(stop_at - time.time(), 0.01))
    if start:
        solution = highspy.HighsSolution()
        solution.col_value = start
        highs.setSolution(solution)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        send(objective=info.objective_function_value, values=list(highs.getSolution().col_value))
    send(bound=info.mip_dual_bound, status=highs.getModelStatus().name)


def _end_with_parent() -> None:
    """Standard input closes when the parent dies, however it dies."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    _serve()

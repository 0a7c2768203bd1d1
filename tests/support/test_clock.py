"""The clock with shared alarms, against SimPy's own with a timeout for each."""

import math

import numpy as np
import pytest
import simpy

from fairride.support.clock import Clock


def wakings(clock, wait, plans):
    woken = []

    def live(me):
        for minute in plans[me]:
            yield wait(minute)
            woken.append((me, round(clock.now * 60, 6)))

    for me in range(len(plans)):
        clock.process(live(me))
    clock.run()
    return woken


@pytest.mark.parametrize("seed", range(3))
def test_everyone_wakes_in_the_second_in_which_a_timeout_would_wake_them(seed):
    plans = np.sort(np.random.default_rng(seed).uniform(10, 11, (40, 3))).tolist()
    ours, plain = Clock(10), simpy.Environment(10)
    woken = wakings(ours, ours.at, plans)
    due = wakings(plain, lambda t: plain.timeout(max(math.ceil(t * 60) / 60 - plain.now, 0)), plans)
    assert sorted(woken) == sorted(due)
    assert [second for _, second in woken] == [second for _, second in due]


def test_a_time_that_has_passed_does_not_turn_the_clock_back():
    clock = Clock(10)
    assert wakings(clock, clock.at, [[12, 11, 5]]) == [(0, 720)] * 3


def test_those_who_are_postponed_wake_each_at_their_own_time():
    clock = Clock(0)
    gate = clock.event()

    def keeper():
        yield clock.at(2)
        clock.postpone(gate, np.array([5.0, 1.0, 3.001]))

    clock.process(keeper())
    assert wakings(clock, lambda _: gate, [[0]] * 3) == [(1, 120), (2, 181), (0, 300)]


@pytest.mark.parametrize("waits", [0, 1])
def test_a_process_that_fails_stops_the_run(waits):
    def fail():
        yield from [clock.at(1)] * waits
        raise KeyError("lost")

    clock = Clock(0)
    clock.process(fail())
    with pytest.raises(KeyError, match="lost"):
        clock.run()


def test_ticks_end_at_the_time_given():
    def count():
        for tick in clock.ticks(30):
            yield tick
            times.append(clock.now)

    clock, times = Clock(10), []
    clock.process(count())
    clock.run()
    assert times == pytest.approx(range(11, 31))

"""The table of legs, against NumPy's interpolation and against the travelers' own reading."""

import numpy as np
import pytest

from fairride.model.bookings import Bookings
from fairride.model.legs import OUT, Legs
from fairride.model.rides import RideList
from fairride.network.leg_table import along, followed_by, least_legs, look_up
from fairride.stability.legs import per_leg

ZONES, STEPS = 4, 5


def random_legs(rng, steps=STEPS, people=2):
    tables = rng.integers(1, 50, (3, 2, steps, ZONES, ZONES)) * 1000.0
    return Legs(*tables, np.array([0, steps]), np.zeros(ZONES), 420.0, 10.0, people)


@pytest.mark.parametrize("people", [2, 3])
def test_a_leg_is_linear_between_slots_and_depends_on_who_is_aboard(people):
    rng = np.random.default_rng(people)
    legs, (start, end) = random_legs(rng, people=people), rng.integers(0, ZONES, (2, 300))
    minute, aboard = rng.integers(800, 950, 300) / 2, rng.integers(1, 5, 300)
    found, lowest = look_up(legs, OUT, minute, aboard, start, end), least_legs(legs)
    for name, values in found._asdict().items():
        by_slot = getattr(legs, name)[(aboard >= people) * 1, :, start, end]
        clock = 420 + 10 * np.arange(STEPS)
        due = [np.interp(t, clock, row) for t, row in zip(minute, by_slot, strict=True)]
        np.testing.assert_allclose(values, due)
    assert (lowest.minutes[0, 0] == legs.minutes.min(axis=(0, 1))).all()
    assert (lowest.lengths[0, 0, start, end] <= found.lengths + found.tolls).all()


def test_a_way_home_keeps_to_its_periods_slot_at_any_minute():
    rng = np.random.default_rng(0)
    later = {4: random_legs(rng, 1), 2: random_legs(rng, 1)}
    legs, zone = followed_by(random_legs(rng), later), np.array([1, 1])
    for period, own in later.items():
        for table, due in ((legs, own.minutes[0]), (least_legs(legs), own.minutes.min(axis=0))):
            found = look_up(table, period, np.array([0.0, 445.0]), 1, zone, zone + 1)
            assert found.minutes.tolist() == [due[0, 1, 2]] * 2


def test_a_ride_is_a_carpool_only_while_enough_are_in_it():
    legs = random_legs(np.random.default_rng(1), 1, people=3)
    people = Bookings.untimed(np.array([1, 0, 0]), np.array([0, 1, 2]), np.array([1, 3, 0]))
    rides = RideList.of(np.array([[0, 1, 2]]), np.array([[0, 1, 2, 1, 2, 0]]), people)
    due = legs.minutes[[0, 0, 1, 0, 0], 0, [0, 1, 2, 3, 0], [1, 2, 3, 0, 1]].tolist()
    assert along(legs, rides).minutes.tolist() == [due]
    assert per_leg(legs, legs.minutes, rides).tolist() == [due]

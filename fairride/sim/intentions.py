"""What each member of a population sets out to do on one day, mishaps included."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairride.model.bookings import Bookings
from fairride.sim.behaviour import Behaviour
from fairride.sim.experience import Choices
from fairride.sim.population import Luck, Population
from fairride.support.arrays import Bools, Floats

BOOKING_WINDOW_MIN = 180.0
"""How long before the cut-off the first bookings come."""


@dataclass(frozen=True, eq=False)
class Intentions:
    """Arrays have an entry per member, booking or not. Times are minutes after midnight."""

    people: Population
    day: int
    books: Bools
    is_driver: Bools
    late: Bools
    cancels: Bools
    absent: Bools
    books_at: Floats
    cancels_at: Floats
    """Infinite for one who does not cancel."""
    leaves_at: Floats
    """NaN for one who gave only an arrival."""

    @classmethod
    def draw(
        cls, people: Population, day: int, behaviour: Behaviour, choices: Choices
    ) -> "Intentions":
        books, is_driver = choices
        period, given = people.timetable, people.signups.departure_min
        early, regret, leave, *chances = people.generator(Luck.MISHAPS, day).random(
            (6, len(people))
        )
        late = books & (chances[0] < behaviour.late_rate)
        cancels = books & ~late & (chances[1] < behaviour.cancel_rate)
        ahead = (0.01 + 0.98 * early) * BOOKING_WINDOW_MIN
        behind = early * (period.start_min - period.cutoff_min) + 1e-6
        books_at = period.cutoff_min + np.where(late, behind, -ahead)
        any_time = period.start_min + leave * (period.end_min - period.start_min)
        return cls(
            people,
            day,
            books,
            is_driver,
            late,
            cancels,
            absent=books & ~late & ~cancels & (chances[2] < behaviour.no_show_rate),
            books_at=books_at,
            cancels_at=np.where(cancels, books_at + 0.99 * regret * ahead, np.inf),
            leaves_at=np.where(people.signups.untimed, any_time, given),
        )

    @cached_property
    def bookings(self) -> Bookings:
        """What each member would ask for."""
        return self.people.signups.bookings(self.is_driver, self.leaves_at)

    @cached_property
    def in_book(self) -> Bools:
        """Whose booking stands at the cut-off."""
        return self.books & ~self.late & ~self.cancels

    @property
    def takes_part(self) -> Bools:
        """Who is in the book and turns up. These get the reward, and learn from the day."""
        return self.in_book & ~self.absent

    def generator(self, luck: Luck) -> np.random.Generator:
        return self.people.generator(luck, self.day)

"""The traffic that is left when some trips become shared rides."""

from dataclasses import dataclass

import numpy as np

from fairride.model.rides import RideList
from fairride.network.equilibrium import Equilibrium, equilibrate
from fairride.network.roads import UNITS_PER_KM
from fairride.support.arrays import Floats, Ints, sum_by


def cars_with(trips: Ints, rides: RideList) -> Ints:
    """The cars between each pair of zones (equation 6): the rides' legs replace their members'
    own trips."""
    cars, count = trips.copy(), rides.count[:, None]
    own = (np.take_along_axis(rides.place, stop, axis=1) for stop in rides.spans)
    np.subtract.at(cars, tuple(own), count * rides.filled)
    np.add.at(cars, (rides.place[:, :-1], rides.place[:, 1:]), count)
    np.fill_diagonal(cars, 0)
    return cars


def car_km_along(cars: Ints, lengths: Floats) -> float:
    """Car-km, given zone-to-zone lengths in units of 1 / UNITS_PER_KM km."""
    return float((cars[cars > 0] * lengths[cars > 0]).sum()) / UNITS_PER_KM


def km_more(car_km: float, than: float) -> float:
    """The difference of two totals, or 0 where it is only the rounding of their sums."""
    return car_km - than if abs(car_km - than) > 1e-12 * abs(than) else 0.0


@dataclass(frozen=True, eq=False)
class Traffic:
    """Rides amid all other trips, at their own equilibrium."""

    trips: Ints
    """Cars from zone to zone if everyone drives alone."""
    rides: RideList
    equilibrium: Equilibrium
    passing: RideList | None = None
    """The rides home from earlier periods, whose trips are among ``trips`` too."""

    @classmethod
    def of(
        cls, trips: Ints, rides: RideList, near: Equilibrium, passing: RideList | None = None
    ) -> "Traffic":
        """``near`` is any equilibrium on these roads, to restart from."""
        cars = cars_with(trips, _together(rides, passing))
        return cls(trips, rides, equilibrate(near.network, cars, near), passing)

    @property
    def car_km(self) -> float:
        return self.equilibrium.car_km

    @property
    def car_km_priced(self) -> float:
        """Car-km if every car took the route that its cost is reckoned on."""
        return car_km_along(
            cars_with(self.trips, _together(self.rides, self.passing)), self.equilibrium.lengths
        )

    def mean_leg_minutes(self, rides: RideList) -> Floats:
        """Per ride and leg, the mean time of the cars that drive between those two zones."""
        start, end = rides.place[:, :-1], rides.place[:, 1:]
        moving, minutes, state = start != end, np.zeros(start.shape), self.equilibrium
        if moving.any():
            pair = state.pair_index(start[moving], end[moving])
            minutes[moving] = state.mean_by_pair(state.times)[pair]
        return minutes

    @property
    def traveler_hours(self) -> float:
        """Hours spent on the move by drivers and by passengers."""
        rides = _together(self.rides, self.passing)
        carried = rides.aboard(self.mean_leg_minutes(rides))[:, 1:].sum(axis=1)
        # Summed kind by kind, the same rides give the same figure as classes and as travelers.
        kinds = np.column_stack([rides.place[:, 1:-1], rides.place[:, [0, -1]], carried])
        _, first, kind = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        minutes = carried[first] * sum_by(kind, rides.count, len(first))
        return self.equilibrium.car_hours + float(minutes.sum()) / 60


def _together(rides: RideList, passing: RideList | None) -> RideList:
    return rides if passing is None else RideList.join([rides, passing])

"""Signs that a network's units or coordinates are not what they are said to be."""

import numpy as np

from fairride.network.roads import Network

_KM_PER_DEGREE = 111.2
_SLOWEST_KMH, _FASTEST_KMH = 5.0, 160.0
_LONGEST_USUAL_LINK_KM = 50.0


def unit_warnings(network: Network, length_unit: str, time_unit: str) -> list[str]:
    """What the median link says against the units in use."""
    real = (network.length_km > 0) & (network.free_flow_min > 0)
    if not real.any():
        return []
    warnings = []
    km = float(np.median(network.length_km[real]))
    if km > _LONGEST_USUAL_LINK_KM:
        warnings.append(
            f"the median link is {km:,.0f} km long, with lengths read in {length_unit}; "
            "if they are in ft or m, set network.length_unit"
        )
    with np.errstate(over="ignore"):
        kmh = float(np.median(60 * network.length_km[real] / network.free_flow_min[real]))
    if not _SLOWEST_KMH <= kmh <= _FASTEST_KMH:
        warnings.append(
            f"the median free-flow speed is {kmh:,.1f} km/h, with lengths read in {length_unit} "
            f"and times in {time_unit}; check network.length_unit and network.time_unit"
        )
    return warnings


def looks_geographic(network: Network) -> bool:
    """Whether the coordinates, read as longitude and latitude, fit the links' lengths."""
    place = network.coordinates
    if place is None or (np.abs(place) > (180, 90)).any():
        return False
    east, north = (place[network.head] - place[network.tail]).T
    east = east * np.cos(np.radians(place[network.tail, 1]))
    straight_km = _KM_PER_DEGREE * np.hypot(east, north)
    known = (straight_km > 0) & (network.length_km > 0)
    return bool(known.any() and 0.5 < np.median(network.length_km[known] / straight_km[known]) < 8)

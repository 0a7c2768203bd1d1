"""What OpenStreetMap's tags mean for a car, each with the source of its right value.

OSRM: its car profile. GH: GraphHopper's access rules for cars. Wiki: OpenStreetMap's page on the
key. Ours: where docs/maps.md says that we differ, or the routers have no say.
"""

import pytest

from fairride.inputs.maps.tags import Rules
from fairride.scenario.schema import NetworkSection

ACCESS = """
    residential                                      | open   open   | OSRM GH
    footway                                          | closed closed | OSRM GH
    footway access=yes                               | closed closed | GH
    track                                            | closed closed | OSRM
    track motor_vehicle=yes                          | open   open   | OSRM GH
    track motor_vehicle=destination                  | local  local  | GH
    track motor_vehicle=private                      | closed closed | OSRM GH
    pedestrian motor_vehicle=destination             | local  local  | GH
    pedestrian motor_vehicle=delivery                | closed closed | OSRM GH
    construction motorcar=yes                        | closed closed | OSRM GH
    primary construction=yes                         | closed closed | OSRM
    primary construction=minor                       | open   open   | OSRM GH
    primary motor_vehicle=no                         | closed closed | OSRM GH
    primary access=psv                               | closed closed | OSRM
    primary access=military                          | closed closed | OSRM GH
    service access=no motorcar=yes                   | open   open   | OSRM GH
    residential access=yes vehicle=agricultural      | closed closed | OSRM GH
    residential access=no motor_vehicle=whatever     | closed closed | GH
    residential access=destination                   | local  local  | OSRM
    residential access=customers                     | local  local  | OSRM
    residential access=private                       | local  local  | OSRM
    residential motor_vehicle=permit                 | local  local  | OSRM
    residential vehicle=agricultural;destination     | local  local  | OSRM GH
    residential vehicle=no;yes                       | open   open   | GH
    residential vehicle=agricultural;forestry        | closed closed | GH
    service access=private                           | closed closed | OSRM GH
    service service=emergency_access                 | closed closed | OSRM GH
    service service=parking_aisle                    | closed closed | Ours
    service area=yes                                 | closed closed | OSRM
    residential smoothness=impassable                | closed closed | OSRM
    residential impassable=yes                       | closed closed | OSRM GH
    residential status=impassable                    | closed closed | OSRM GH
    primary oneway=yes                               | open   closed | OSRM GH
    primary oneway=-1                                | closed open   | OSRM GH
    primary oneway=reversible                        | closed closed | OSRM
    primary oneway=alternating                       | open   open   | OSRM GH
    primary oneway=yes oneway:motor_vehicle=no       | open   open   | OSRM
    primary oneway:vehicle=yes                       | open   closed | OSRM
    motorway                                         | open   closed | OSRM
    tertiary junction=roundabout                     | open   closed | OSRM GH
    tertiary junction=circular oneway=no             | open   open   | OSRM
    primary motor_vehicle:forward=no                 | closed open   | OSRM GH
    primary vehicle:backward=no                      | open   closed | OSRM GH
    primary motor_vehicle:backward=destination       | open   local  | OSRM
    primary vehicle:forward=no motorcar=yes          | open   open   | OSRM
    primary maxheight=1.9                            | closed closed | OSRM
    primary maxheight=2                              | open   open   | OSRM
    primary maxheight=6'3"                           | closed closed | OSRM
    primary maxheight=default                        | open   open   | OSRM
    primary maxheight=4 maxheight:physical=1.8       | closed closed | OSRM
    primary maxwidth=1.9                             | closed closed | OSRM
    primary width=150cm                              | closed closed | Wiki
    primary maxwidth=2.1                             | open   open   | OSRM
    primary maxlength=4                              | closed closed | OSRM
    primary maxweight=1.5                            | closed closed | OSRM
    primary maxweight=3500kg                         | open   open   | OSRM
    primary hov=designated                           | pool   pool   | OSRM
    primary access=no hov=yes                        | pool   pool   | Wiki
    primary hov=yes                                  | open   open   | OSRM
    primary oneway=yes hov:lanes=designated          | pool   closed | OSRM
"""
KMH = """
    residential                                      | 30     30     | Ours
    primary maxspeed=70                              | 70     70     | OSRM GH
    primary maxspeed=25mph                           | 40.23  40.23  | OSRM GH
    primary maxspeed=50;30                           | 30     30     | Ours
    motorway oneway=no maxspeed=none                 | 110    110    | Ours
    primary maxspeed=signals                         | 60     60     | OSRM
    primary maxspeed=DE:urban                        | 50     50     | OSRM
    primary maxspeed=DE:rural                        | 100    100    | OSRM
    primary maxspeed=IT:rural                        | 90     90     | OSRM
    primary maxspeed=FR:rural                        | 80     80     | OSRM
    primary maxspeed=RU:urban                        | 60     60     | OSRM
    primary maxspeed=BE-VLG:rural                    | 70     70     | OSRM
    primary maxspeed=CH:motorway                     | 120    120    | OSRM
    primary maxspeed=GB:nsl_single                   | 96.56  96.56  | OSRM
    primary maxspeed=GB:zone20                       | 32.19  32.19  | Wiki
    primary maxspeed=DE:living_street                | 7      7      | OSRM
    primary maxspeed:type=AT:rural                   | 100    100    | OSRM
    primary maxspeed=70 source:maxspeed=DE:rural     | 70     70     | Wiki
    primary maxspeed=50 maxspeed:backward=DE:zone30  | 50     30     | Wiki
    primary maxspeed=80 maxspeed:advisory=40         | 40     40     | OSRM
    primary maxspeed=80 surface=gravel               | 40     40     | OSRM
    primary smoothness=very_bad                      | 20     20     | OSRM
"""
LANES = """
    primary                                          | 1      1      | Ours
    primary lanes=1                                  | 1      1      | Ours
    primary lanes=4                                  | 2      2      | Wiki
    primary lanes=3 lanes:both_ways=1                | 1      1      | Wiki
    primary lanes=3 lanes:forward=2                  | 2      1      | Wiki
    primary lanes=3 lanes:forward=1 lanes:backward=2 | 1      2      | Wiki
    primary lanes=5 lanes:backward=1 lanes:both_ways=1 | 3    1      | Wiki
    primary lanes=4 lanes:psv=2                      | 1      1      | OSRM
    primary lanes=4 lanes:bus:forward=1              | 1      2      | Wiki
"""
NODES = """
    barrier=bollard                                  | closed | OSRM GH
    barrier=bollard bollard=rising                   | open   | OSRM
    barrier=bollard motorcar=yes                     | open   | OSRM GH
    barrier=sump_buster                              | closed | OSRM GH
    barrier=chain                                    | closed | OSRM
    barrier=fence                                    | closed | OSRM GH
    barrier=kerb kerb=lowered                        | open   | OSRM GH
    barrier=kerb highway=crossing                    | open   | OSRM GH
    barrier=cattle_grid                              | open   | OSRM GH
    barrier=toll_booth                               | open   | OSRM GH
    barrier=gate                                     | open   | OSRM GH
    barrier=gate locked=yes                          | closed | GH
    barrier=gate locked=yes access=yes               | open   | OSRM GH
    barrier=gate locked=yes access=private           | closed | GH
    barrier=gate access=no                           | closed | OSRM GH
    barrier=lift_gate access=private                 | local  | Ours
    barrier=height_restrictor maxheight=1.9          | closed | OSRM
    barrier=height_restrictor maxheight=2.2          | open   | OSRM GH
    motor_vehicle=no                                 | closed | OSRM
"""


def rows(table):
    cells = [[cell.split() for cell in line.split("|")] for line in table.strip().splitlines()]
    assert all(sources and set(sources) <= {"OSRM", "GH", "Wiki", "Ours"} for *_, sources in cells)
    tags = [
        dict(t.split("=") if "=" in t else ("highway", t) for t in words) for words, *_ in cells
    ]
    return [
        pytest.param(t, due, id=" ".join(words))
        for t, (words, due, _) in zip(tags, cells, strict=True)
    ]


def sides(tags):
    road = Rules(NetworkSection(), carpools=True).road(tags)
    return (road.forward, road.backward) if road else (None, None)


@pytest.mark.parametrize(("tags", "due"), rows(ACCESS))
def test_access_and_direction(tags, due):
    def word(side):
        return "pool" if side.carpool_share == 1 else "local" if side.is_local else "open"

    assert [word(side) if side else "closed" for side in sides(tags)] == due


@pytest.mark.parametrize(("tags", "due"), rows(KMH))
def test_speed(tags, due):
    assert [side.speed_kmh for side in sides(tags)] == pytest.approx([*map(float, due)], abs=0.01)


@pytest.mark.parametrize(("tags", "due"), rows(LANES))
def test_lanes(tags, due):
    assert [side.capacity / 1400 for side in sides(tags)] == [*map(int, due)]


@pytest.mark.parametrize(("tags", "due"), rows(NODES))
def test_barriers(tags, due):
    assert [Rules(NetworkSection()).node(tags).name.lower()] == due

"""What files state about units, capacities, modes and zones, as the common tools write it."""

from pathlib import Path

import networkx as nx
import pytest
from helpers import write
from reading import PLAIN, TRIPS, read, warned

import fairride
from fairride import InputError
from fairride.inputs.readers.crs import is_geographic

THREE_HOURS = {"periods": [{"start": "6:00", "end": "9:00"}]}
GMNS = "from_node_id,to_node_id,length,free_speed,lanes,capacity"


def gmns(links, node="node_id\n1\n2\n", config="long_length,speed\nkm,kph\n", **more):
    for name, text in {"link": links, "node": node, "config": config, **more}.items():
        if text:
            write(f"net/{name}.csv", text)
    return Path("net")


def tntp(head, row="1 2 900 10 12 0.15 4 0 50 1 ;", trip_tags=""):
    trips = write("a_trips.tntp", f"{trip_tags}<END OF METADATA>\nOrigin 1\n2 : 100;\n")
    return write("a_net.tntp", f"{head}\n<END OF METADATA>\n{row}\n"), trips


@pytest.mark.parametrize(
    ("header", "km", "minutes"),
    [
        (
            "<ORIGINAL HEADER>~\tTail\tHead\tCapacity\tLength (ft)\tFree Flow Time (s)",
            0.003048,
            0.2,
        ),
        ("~ tail head capacity length [KM] fftt(0.01 h) B Power speed (mph)", 10, 7.2),
        ("~ capacity length\u00a0(miles) time\u00a0(min)", 16.09344, 12),
        ("~ from to capacity length_mi time_hours", 16.09344, 720),
        ("~ Lengths are in meters, and times in minutes", 0.01, 12),
    ],
)
def test_a_tntp_header_states_its_units(header, km, minutes):
    inputs = read(*tntp(header))
    network = inputs.world.network
    assert (network.length_km[0], network.free_flow_min[0]) == pytest.approx((km, minutes))
    assert not warned(inputs, "assumed")


def test_the_scenario_overrules_tntp_with_a_warning():
    files = tntp("<DISTANCE FACTOR> 2\n~ capacity length (miles)")
    inputs = read(*files, network__length_unit="KM", network__distance_weight=0)
    assert (inputs.world.network.length_km[0], inputs.world.network.penalty_min[0]) == (10, 0)
    assert warned(inputs, "though the header says mi")
    assert warned(inputs, "network.distance_weight overrules it")


def test_cost_tags_may_stand_in_the_trip_file_but_not_differ():
    tags = "<DISTANCE FACTOR> 0.5\n<TOLL FACTOR> 0.1\n"
    assert read(*tntp("", trip_tags=tags)).world.network.penalty_min.tolist() == [10]
    assert warned(read(PLAIN, tntp("", trip_tags=tags)[1]), "not used: <DISTANCE FACTOR>, <TOLL")
    with pytest.raises(InputError, match=r"a_trips\.tntp, line 2: <TOLL FACTOR> differs"):
        read(*tntp("<TOLL FACTOR> 1", trip_tags=tags))


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("<DEMAND MULTIPLIER> 2", "tags that are not used: <DEMAND MULTIPLIER>"),
        ("<NUMBER OF NODES> 1", "but the links join 2"),
        ("~ capacity length (furlongs)", "not known: 'furlongs'"),
        ("~\tfrom\tto\tlength\tcapacity\ttime", "the header calls them length, capacity, time"),
        ("", "toll counts for nothing without network.toll_weight: 1"),
    ],
)
def test_what_tntp_states_and_is_not_used_gets_a_warning(head, words):
    assert warned(read(*tntp(head)), words)


@pytest.mark.parametrize(
    ("header", "cells", "capacity"),
    [
        ("capacity", "900", 900),
        ("capacity_per_hour", "900", 2700),
        ("Capacity (veh/h)", "900", 2700),
        ("capacity_veh_h", "900", 2700),
        ("capacity_per_lane,lanes", "900,2", 1800),
        ("Capacity (veh/h/ln),Lanes", "900,2", 5400),
    ],
)
def test_a_header_says_what_a_capacity_is_for(header, cells, capacity):
    links = f"from,to,length,free_flow_time,{header}\n1,2,10,12,{cells}\n"
    assert read(links, **THREE_HOURS).world.network.capacity.tolist() == [capacity]


def test_each_period_has_the_capacity_of_its_hours():
    periods = [{"start": "6:00", "end": "9:00"}, {"start": "9:00", "end": "9:30"}]
    settings = {"periods": periods, "demand.participation": 0}
    folder = gmns(f"{GMNS}\n1,2,10,60,2,100\n")
    scenario = fairride.build_scenario(folder, write("t.csv", TRIPS), None, settings)
    minutes = [10 * (1 + 0.15 * (100 / capacity) ** 4) for capacity in (600, 100)]
    assert fairride.assign(scenario, period=2).links["time"][0] == pytest.approx(minutes[1])
    run = fairride.simulate(scenario, days=1)
    assert run.table("links")["time"].tolist() == pytest.approx(minutes)
    assert fairride.audit(run).stable
    chicago = tntp("~\ttail\thead\tcapacity (veh/h)\tlength (miles)\tfftt(min)")
    assert read(*chicago, **THREE_HOURS).world.network.capacity.tolist() == [2700]


def test_osm2gmns_capacities_are_a_lanes_only_if_they_ignore_the_lanes():
    head = f"{GMNS},osm_way_id,facility_type\n1,2,900,60,1,1800,7,primary\n2,1,900,60,3,"
    for wide in (5400, 1800):
        folder = gmns(f"{head}{wide},8,primary\n", config="")
        assert read(folder).world.network.capacity.tolist() == [1800, 5400]
    assert warned(read(gmns(f"{GMNS}\n1,2,1,60,3,5400\n")), "read as that of one lane")


def test_gmns_plus_shows_its_units_by_its_columns_in_miles():
    links = f"{GMNS},vdf_length_mi,vdf_free_speed_mph,vdf_toll\n1,2,1609.344,96.56,1,900,1,60,5\n"
    inputs = read(gmns(links, config=""), network__toll_weight=2)
    network = inputs.world.network
    found = network.length_km[0], network.free_flow_min[0], network.penalty_min[0]
    assert found == pytest.approx((1.609344, 1, 10), rel=1e-4)
    assert (inputs.length_source, inputs.warnings) == ("from vdf_length_mi", ())


def test_gmns_names_the_tables_that_it_does_not_read():
    folder = gmns(f"{GMNS}\n1,2,1,60,1,900\n", movement="mvmt_id\n1\n", link_tod="link_id\n1\n")
    assert warned(read(folder), "link_tod.csv, movement.csv not read")


@pytest.mark.parametrize(
    ("uses", "facility", "lanes", "is_open"),
    [
        ("ALL", "", 1, True),
        ("auto;bike;walk", "cycleway", 1, True),
        ("motorised", "", 1, True),
        ("cb", "", 1, True),
        ("", "arterial", 1, True),
        ("NaN", "centroid connector", 0, True),
        ('"bus, truck"', "", 1, False),
        ("parking", "", 1, False),
        ("HOV3+", "", 1, False),
        ("slow", "", 1, False),
        ("hovercraft", "", 1, False),
        ("", "SIDEWALK", "", False),
        ("", "", 0, False),
    ],
)
def test_only_gmns_links_open_to_cars_carry_cars(uses, facility, lanes, is_open):
    links = f"{GMNS},allowed_uses,facility_type\n1,2,9,60,1,900,,\n"
    links += f"1,2,1,60,{lanes},,{uses},{facility}\n"
    groups = 'use_group,uses\nmotorised,"small, truck"\nsmall,"sov, hov2"\nslow,"walk, slow"\n'
    inputs = read(gmns(links, use_group=groups))
    assert len(inputs.world.network.tail) == 1 + is_open
    assert warned(inputs, "not taken for cars: 'hovercraft'") == (uses == "hovercraft")


def test_a_link_that_is_set_aside_is_not_checked_and_a_use_can_be_opened():
    folder = gmns(f"{GMNS},allowed_use\n1,2,9,60,1,900,hov2\n1,9,,fast,-1,0,walk\n")
    with pytest.raises(InputError, match="no row is for cars"):
        read(folder)
    assert read(folder, network__car_uses="HOV2").world.network.length_km.tolist() == [9]


def test_a_use_group_travels_with_a_copy_of_the_scenario(cli):
    gmns(f"{GMNS},allowed_uses\n1,2,9,60,1,900,g\n", use_group="use_group,uses\ng,car\n")
    cli("init mine --network net --trips", write("t.csv", TRIPS))
    assert fairride.assign("mine").summary["car_km"] == 900


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "service", "access": "destination"}, True),
        ({"highway": ["primary", "primary_link"]}, True),
        ({"highway": "residential", "access": "no", "motorcar": "yes"}, True),
        ({"highway": "steps", "length": "unknown"}, False),
        ({"highway": ["residential", "footway"]}, False),
        ({"highway": "primary", "access": "no"}, False),
        ({"highway": "primary", "motor_vehicle": "private"}, False),
        ({"highway": "footway", "access": "yes"}, False),
        ({"highway": "chairlift"}, False),
        ({"railway": "tram"}, False),
    ],
)
def test_only_osm_ways_open_to_cars_carry_cars(tags, is_open):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_edge(1, 2, length=900, speed_kph=30, highway="residential")
    graph.add_edge(1, 2, **{"length": 100, "speed_kph": 30} | tags)
    assert len(read(graph).world.network.tail) == 1 + is_open


def test_graphml_defaults_and_lanes_written_as_floats_count():
    graph = nx.MultiDiGraph(edge_default={"speed_kph": 30.0, "lanes": 2.0})
    graph.add_edge(1, 2, length=5.0)
    graph.add_edge(2, 1, length=5.0, speed_kph=60.0, lanes=3.0)
    nx.write_graphml(graph, "g.graphml")
    for source in (Path("g.graphml"), graph):
        inputs = read(source, network__default_lane_capacity=100)
        network = inputs.world.network
        assert (network.free_flow_min.tolist(), network.capacity.tolist()) == ([10, 5], [200, 300])
        assert warned(inputs, "km is assumed")
    undirected = nx.Graph([(1, 2, {"length": 1, "speed_kph": 30, "oneway": True})])
    assert warned(read(undirected), "though oneway is true: 1")


def test_osmnx_edges_as_a_table_list_both_directions_in_metres_and_seconds():
    rows = "1,2,7,primary,False,500,30\n2,1,7,primary,False,500,30\n1,2,8,steps,False,9,9\n"
    network = read(f"u,v,osmid,highway,oneway,length,travel_time\n{rows}").world.network
    assert (network.length_km.tolist(), network.free_flow_min.tolist()) == ([0.5] * 2, [0.5] * 2)


def test_one_way_means_what_it_says():
    links = "from,to,length,free_flow_time,One-way\n1,2,1,1,no\n2,3,1,1,yes\n1,3,1,1,-1\n"
    ends = read(links).world.network.link_ends()
    assert list(ends["from"] + ends["to"]) == ["12", "21", "23", "31"]
    assert warned(read(links.replace("One-way", "direction")), "1 for a link that goes both ways")


def test_trips_of_other_modes_are_set_aside():
    inputs = read(PLAIN, "origin,destination,mode,trips\n1,2,Car,5\n1,2,bus,70\n1,2,skis,x\n")
    assert inputs.world.periods[0].trips.sum() == 5
    assert warned(inputs, "set aside: 2 (lines 3, 4)")
    assert warned(inputs, "'skis'")


@pytest.mark.parametrize(
    ("nodes", "keys", "closed", "warns"),
    [
        ("1,1\n2,2\n3,3\n4,", {}, 3, False),
        ("1,1\n2,2\n3,3\n4,", {"network__through_zones": True}, 0, False),
        ("1,1\n2,2\n3,3\n4,4", {}, 0, False),
        ("1,1\n2,2\n3,\n4,4", {}, 0, True),
    ],
)
def test_a_node_with_its_zones_id_is_a_centroid_unless_it_is_needed(nodes, keys, closed, warns):
    links = f"{GMNS}\n1,4,1,60,1,900\n4,2,1,60,1,900\n4,3,1,60,1,900\n"
    inputs = read(gmns(links, f"node_id,zone_id\n{nodes}\n"), **keys)
    assert ((~inputs.world.network.through).sum(), warned(inputs, "centroids")) == (closed, warns)


@pytest.mark.parametrize(
    ("crs", "geographic"),
    [
        ("EPSG:4326", True),
        ("+proj=longlat +datum=WGS84", True),
        ("WGS 84 / UTM zone 19N", False),
        ('PROJCS["x",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]]]', False),
        ("EPSG:24326", None),
    ],
)
def test_a_projection_of_wgs84_is_not_longitude_and_latitude(crs, geographic):
    assert is_geographic(crs) is geographic


def test_a_unit_may_stand_in_a_cell_and_another_tools_header_is_only_a_guess():
    inputs = read("from,to,distance,time\n1,2,800 m,90 s\n2,1,2,3\n")
    network = inputs.world.network
    assert (network.length_km.tolist(), network.free_flow_min.tolist()) == ([0.8, 2], [1.5, 3])
    assert warned(inputs, "km is assumed")
    assert read(PLAIN).warnings == ()


@pytest.mark.parametrize(
    "config", ["long_length;speed\nmile;mph\n", "Units\n\nLong length\tSpeed\nMiles\tmi/h\n"]
)
def test_config_is_a_table_like_any_other(config):
    folder = gmns(f"link_id,{GMNS}\n1,1,2,1,60,1,900\nTotal,,,1,,,\n", config=config)
    assert read(folder).world.network.length_km.tolist() == [1.609344]


def test_a_missing_route_names_the_links_that_were_set_aside():
    with pytest.raises(InputError, match=r"(?s)no route from 1 to 2.*not taken for cars: 'pkw'"):
        read(gmns(f"{GMNS},allowed_uses\n1,2,1,60,1,900,PKW\n2,1,1,60,1,900,car\n"))


def test_a_junction_of_osm2gmns_is_no_centroid():
    links = f"{GMNS}\n1,3,1,60,1,900\n3,2,1,60,1,900\n"
    folder = gmns(links, "node_id,zone_id,osm_node_id\n1,1,71\n2,2,\n3,,73\n")
    assert read(folder).world.network.through.tolist() == [True, False, True]


def test_a_table_of_nodes_may_mark_centroids_and_should_name_every_node():
    nodes = write("nodes.csv", "node,x,y,is_centroid\n1.0,0,0,1\n7,1,1,0\n")
    inputs = read(PLAIN, network__nodes=nodes)
    assert inputs.world.network.through.tolist() == [False, True]
    assert warned(inputs, "that it lacks: 1, such as '2'")

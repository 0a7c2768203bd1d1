"""What files state about units, capacities, modes and zones, as the common tools write it."""

import tracemalloc
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import openpyxl
import pytest
from support import write

import fairride
from fairride import InputError
from fairride.io.inputs import read_inputs
from fairride.io.readers.crs import is_geographic

TRIPS = "origin,destination,trips\n1,2,100\n"
PLAIN = "from,to,length,free_flow_time\n1,2,10,12\n"
THREE_HOURS = {"periods": [{"start": "6:00", "end": "9:00"}]}
GMNS = "from_node_id,to_node_id,length,free_speed,lanes,capacity"


def read(network, trips=TRIPS, bookings=None, **keys):
    files = {"links.csv": network, "trips.csv": trips, "people.csv": bookings}
    paths = [write(name, f) if isinstance(f, str) else f for name, f in files.items()]
    settings = {key.replace("__", "."): value for key, value in keys.items()}
    return read_inputs(fairride.build_scenario(*paths, settings))


def warned(inputs, words):
    return any(words in warning for warning in inputs.warnings)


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


def test_ordinary_spellings_of_a_place_are_one_place():
    links = 'from,to,length,free_flow_time\nOld Town,19,1,1\n19.0,"Old\nTown",1,1\nTotal,,2,2\n'
    inputs = read(links, "origin,destination,trips\nOLD\u00a0TOWN,19.0,5\n19,Old  Town\u200b,2\n")
    assert inputs.world.network.nodes == ("19", "Old Town")
    assert inputs.world.periods[0].trips.tolist() == [[0, 2], [5, 0]]


def test_another_letter_case_must_be_unique():
    links = "from,to,length,free_flow_time\nElm,ELM,1,1\n"
    assert warned(read(links, "origin,destination,trips\nElm,ELM,1\n"), "read as two nodes")
    with pytest.raises(InputError, match="unknown zone 'elm'"):
        read(links, "origin,destination,trips\nelm,ELM,1\n")


@pytest.mark.parametrize(
    "trips",
    [
        "origin,destination,trips\n1,2,5\n2,1,3\nTotal,,8\n",
        "origin,destination,trips\n1,2,5\n1 Total,,5\n2,1,3\n2,Total,3\nGrand Total,,8\n",
        "origin,1.0,2.0,All\n1,0,5,5\n2,3,0,3\nAll,3,5,8\n",
        ",1,2,Sum\n1,0,5,5\n2,3,0,3\n",
        ",1,2\n1,0,5\n2,3,0\nTOTAL,3,5\n",
        "origin,destination,trips\n1,2,5\norigin,destination,trips\n2,1,3\n",
    ],
)
def test_totals_and_repeated_headers_are_no_trips(trips):
    inputs = read(f"{PLAIN}2,1,1,1\n", trips)
    assert (inputs.world.periods[0].trips.tolist(), inputs.warnings) == ([[0, 5], [3, 0]], ())


def test_a_total_that_does_not_add_up_is_reported():
    assert warned(read(PLAIN, f"{TRIPS}Total,,100.4\n"), "add up to 100")
    with pytest.raises(InputError, match="line 3: the total is 150, but the trips add up to 100"):
        read(PLAIN, f"{TRIPS}Total,,150\n")


def test_an_omx_matrix_may_mark_missing_cells():
    with h5py.File("t.omx", "w") as store:
        store["data/cars"] = [[-1.0, 5], [-1, -1]]
        store["data/cars"].attrs["NA"] = -1
    assert read(PLAIN, Path("t.omx")).world.periods[0].trips.sum() == 5


def test_a_workbook_tells_of_merged_cells_and_hidden_rows():
    book = openpyxl.Workbook()
    rows = [["Roads"], ["from", "to", "length", "free_flow_time"], [], [1, 2, 4], [None, 3, 6, 7]]
    for row in rows:
        book.active.append(row)
    for span in ("A1:D1", "A2:A3", "A4:A5", "C4:D4"):
        book.active.merge_cells(span)
    book.active.row_dimensions[5].hidden = True
    book.save("links.xlsx")
    inputs = read(Path("links.xlsx"))
    network = inputs.world.network
    assert (network.tail.tolist(), network.free_flow_min.tolist()) == ([0, 0], [4, 7])
    assert warned(inputs, "each of its rows and columns: lines 4, 5")
    assert warned(inputs, "hidden rows are read too: line 5")


@pytest.mark.parametrize("time", ["7.30", "07,30", "7.30 Uhr", "7:30\u202fa.m.", "0730", "7.3"])
def test_a_time_may_be_typed_with_a_point_or_without(time):
    inputs = read(PLAIN, None, f"role;origin;destination;departure\ndriver;1;2;{time}\n")
    assert inputs.world.periods[0].roster.departure_min.tolist() == [450]
    assert warned(inputs, "hours and minutes") == (time == "7.3")


def test_a_forms_export_gets_a_warning_and_a_way_out():
    people = (
        "ID,Start time,Completion time,Role,From,To,What time do you leave?,Comment\n"
        "1,1/9/30 21:14:05,1/9/30 21:15:00,Driver (own car),1,2,7:30,"
        '"Mon\nTue, Wed, a, b, c, d, e, f, g"\n'
    )
    inputs = read(PLAIN, None, people)
    assert warned(inputs, "'Start time' is taken as the departure, and 'What time do you leave?'")
    assert warned(inputs, "when the form was opened")
    assert any("'Start time' as departure" in note for note in inputs.notes)
    (period,) = read(PLAIN, None, people, files__ignore="Start time").world.periods
    assert np.isnan(period.roster.departure_min).all()


def test_all_bad_rows_are_reported_together_up_to_a_screenful():
    people = "role,origin,destination,departure\npilot,1,2,7:00\ndriver,1,8,soon\ndriver,,2,7:00\n"
    with pytest.raises(InputError) as error:
        read(f"{PLAIN}2,1,far,1\n", None, people)
    causes = [
        "links.csv, line 3: length is 'far'",
        "people.csv, line 2: role is 'pilot'",
        "people.csv, line 3: departure is 'soon'",
        "people.csv, line 3: unknown zone '8'",
        "people.csv, line 4: origin is empty",
    ]
    lines = str(error.value).splitlines()
    assert all(cause in line for cause, line in zip(causes, lines, strict=True))
    with pytest.raises(InputError) as error:
        read(PLAIN, TRIPS + "1,2,many\n" * 100)
    assert str(error.value).splitlines()[20:] == ["  and 80 more"]


@pytest.mark.parametrize(
    ("name", "row"),
    [("links.csv", b"1,2,3,4\n"), ("a.tntp", b"1 2 3 4\r"), ("g.graphml", b"<edge />")],
)
def test_too_many_links_are_refused_before_they_are_read(monkeypatch, name, row):
    monkeypatch.setattr("fairride.io.limits.MAX_LINK_ROWS", 1000)
    file = write(name, row * 600_001)
    tracemalloc.start()
    with pytest.raises(InputError, match=r"600,00\d links, and the limit is 500,000"):
        read(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


def test_blank_rows_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr("fairride.io.limits.MAX_LINK_ROWS", 10)
    monkeypatch.setattr("fairride.io.limits.MAX_LINKS", 5)
    assert len(read(PLAIN + ",,,\n" * 500).world.network.tail) == 1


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


def test_a_place_may_be_called_total():
    inputs = read(PLAIN.replace("1,2,", "Total,2,"), "origin,destination,trips\nTotal,2,5\n")
    assert inputs.world.periods[0].trips.sum() == 5

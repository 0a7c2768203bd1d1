"""What a booking may state for the model with windows, and the periods that follow from it."""

import datetime
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import varied, write

import fairride
from fairride.inputs.load import read_inputs
from fairride.sim.population import populations

ROADS = "from,to,length,free_flow_time,two_way\nElm,Station,2.5,5,1\nStation,Office,9,14,1\n"
JAMMED = "from,to,length,free_flow_time,capacity,b,power\nElm,Office,9,19,1,1,1\n"
RIDES = {"rides": {}}


def inputs_of(columns, *rows, settings=RIDES, roads=ROADS, role="driver"):
    """Everyone goes from Elm to Office, which takes 19 minutes on empty roads."""
    lines = [f"role;origin;destination;{columns}", *(f"{role};Elm;Office;{row}" for row in rows)]
    files = write("roads.csv", roads), None, write("people.csv", "\n".join(lines))
    return read_inputs(fairride.build_scenario(*files, settings))


def roster_of(*args, **keys):
    (period,) = inputs_of(*args, **keys).world.periods
    return period.signups


def spans(inputs):
    return [(p.start_min, p.end_min, len(p.signups.ids)) for p in inputs.world.periods]


def test_an_empty_section_or_any_of_its_keys_turns_the_model_on():
    file = write("s.toml", "[toy]\n[rides]\n")
    assert fairride.load_scenario("toy").rides is None
    assert fairride.load_scenario(file).rides.flexibility == 20
    assert read_inputs(varied("toy", rides__seats="3")).world.rides.seats == 3


@pytest.mark.parametrize("key", ["seats=5", "seats=0", "flexibility=-1", "flexibility=nan"])
def test_a_rule_out_of_range_exits_2(cli, key):
    assert cli(f"check toy --set rides.{key}").status == 2


@pytest.mark.slow
def test_no_limit_survives_init_a_run_folder_and_a_sweep(cli):
    cli("init mine --from toy --set rides.flexibility=inf")
    assert "\nflexibility = inf\n" in Path("mine/scenario.toml").read_text()
    assert cli("run mine --days 1 --out run").status == 0
    json.loads(Path("run/run.json").read_text(), parse_constant=pytest.fail)
    assert fairride.Run("run").inputs.world.rides.flexibility == np.inf
    said = cli("sweep mine --vary rides.flexibility=20,inf --seeds 1 --days 1 --workers 1 --out s")
    assert (said.status, "2 made now, 0 failed" in said.words) == (0, True)
    swept = fairride.sweep("toy", {"rides.flexibility": ["5", "inf"]}, seeds=1, workers=1)
    assert swept.runs["rides.flexibility"].tolist() == [5, np.inf]


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("flexibility", "", 20),
        ("Flex", "7,5", 7.5),
        ("flexibility", "25 min", 25),
        ("flexibility", "25\u00a0Minutes", 25),
        ("flexibility", "0:25", 25),
        ("flexibility", "0 days 00:25:30", 25.5),
        ("flexibility", "1h30", 90),
        ("flexibility", "1,5 h", 90),
        ("flexibility", "PT25M", 25),
        ("flexibility", "Inf", np.inf),
        ("Flexibility (h)", "0,5", 30),
        ("slack_s", "90", 1.5),
    ],
)
def test_flexibility_is_read_in_any_usual_form(header, cell, minutes):
    assert roster_of(header, cell).flexibility_min.tolist() == [minutes]


def test_a_workbook_may_hold_times_and_durations():
    book = openpyxl.Workbook()
    book.active.append(["Role", "From", "To", "Arrive by", "Flexibility", "VOT (€/h)"])
    due = datetime.datetime(2030, 1, 31, 8)
    book.active.append(["both", "Elm", "Office", due, datetime.timedelta(minutes=25), 12.5])
    book.active.append(["Driver", "Elm", "Office", due.time(), datetime.time(0, 10), None])
    book.save("people.xlsx")
    scenario = fairride.build_scenario(write("r.csv", ROADS), None, "people.xlsx", RIDES)
    roster = read_inputs(scenario).world.periods[0].signups
    assert (roster.either.tolist(), roster.is_driver.tolist()) == ([True, False], [False, True])
    assert roster.arrival_min.tolist() == [480, 480]
    assert (roster.flexibility_min.tolist(), roster.value_of_time.tolist()) == ([25, 10], [12.5, 0])


def test_a_booking_overrules_the_scenario():
    settings = {"rides": {"seats": 2, "value_of_time": 9}}
    roster = roster_of("Free seats;Value of time", "0;€12,50", ";", "4;0,5/min", settings=settings)
    assert (roster.seats.tolist(), roster.value_of_time.tolist()) == ([0, 2, 4], [12.5, 9, 30])
    assert roster_of("seats", "n/a", role="passenger").seats.tolist() == [1]


@pytest.mark.parametrize(
    ("columns", "row", "cause"),
    [
        ("departure;arrival", "8:00;7:30", "arrival .7:30 in 'arrival'. is before the departure"),
        ("departure;arrival", "2030-01-31T08:00;2030-02-02T09:00", "arrival is on 2030-02-02"),
        ("arrival", "soon", "arrival is 'soon'"),
        ("flexibility", "-5", "may not be negative"),
        ("flexibility", "-0:05", "may not be negative"),
        ("flexibility", "some", "flexibility is 'some'"),
        ("flexibility", "20:00", "could be hours, minutes or a time of day"),
        ("value_of_time", "high", "value_of_time is 'high'"),
        ("value_of_time", "inf", "should be a number"),
        ("value_of_time", "-1", "may not be negative"),
        ("seats", "-1", "whole number"),
        ("seats", "1,5", "whole number"),
    ],
)
def test_a_faulty_cell_names_its_line(columns, row, cause):
    with pytest.raises(fairride.InputError, match=rf"people\.csv, line 2: .*{cause}"):
        inputs_of(columns, row)


def test_a_trip_may_end_after_midnight():
    assert roster_of("departure;arrival", "23:50;0:30").arrival_min.tolist() == [1470]


def test_the_papers_market_names_the_switch_and_reads_only_the_arrival():
    inputs = inputs_of("seats;flexibility;arrival", "9;some;8:00", settings={})
    roster = inputs.world.periods[0].signups
    assert (roster.seats[0], roster.flexibility_min[0], roster.arrival_min[0]) == (1, np.inf, 480)
    assert ["[rides]" in warning for warning in inputs.warnings] == [True, True]
    assert "'seats', 'flexibility'" in inputs.warnings[0]
    with pytest.raises(fairride.InputError, match=r"line 2: role is 'either'.*\[rides\]"):
        inputs_of("id", "a", settings={}, role="either")


def test_drawing_who_takes_either_role_changes_no_other_draw():
    rides = {"either_share": 0.3, "seats": 2}
    (paper, *_), (new, *_) = (
        populations(read_inputs(varied("town", rides=rules)).world, 1) for rules in (None, rides)
    )
    assert new.roster.either.mean() == pytest.approx(0.3, abs=0.1)
    assert (set(new.roster.seats), set(new.roster.flexibility_min)) == ({2}, {20})
    assert not paper.roster.either.any()
    for name in ("origin", "destination", "is_driver"):
        assert (getattr(new.roster, name) == getattr(paper.roster, name)).all()


def test_a_made_period_does_not_part_overlapping_windows():
    times = "7:00", "7:59", "8:00", "8:39", "9:19"
    assert spans(inputs_of("departure", *times, settings={})) == [
        (420, 480, 2),
        (480, 540, 2),
        (559, 619, 1),
    ]
    assert spans(inputs_of("departure", *times)) == [(420, 520, 4), (559, 619, 1)]
    unlimited = {"rides.flexibility": "inf"}
    assert spans(inputs_of("departure", *times, settings=unlimited)) == [(420, 560, 5)]


def test_congestion_lengthens_the_windows_that_decide_the_periods():
    times = "7:00", "7:30", "8:40", "17:00"
    assert [size for *_, size in spans(inputs_of("departure", *times))] == [2, 1, 1]
    assert [size for *_, size in spans(inputs_of("departure", *times, roads=JAMMED))] == [3, 1]


def test_a_made_period_starts_early_enough_for_an_arrival():
    times = "6:00", "14:00", "6:00"
    assert spans(inputs_of("arrival", *times, settings={})) == [(341, 401, 2), (821, 881, 1)]
    assert spans(inputs_of("arrival", *times)) == [(321, 381, 2), (801, 861, 1)]
    assert spans(inputs_of("arrival", "0:10")) == [(-29, 31, 1)]


@pytest.mark.parametrize("rides", [None, {}])
def test_an_arrival_joins_the_listed_period_in_which_its_trip_starts(rides):
    listed = [{"start": "7:00", "end": "8:00"}, {"start": "8:00", "end": "9:00"}]
    settings = {"periods": listed, "rides": rides}
    inputs = inputs_of("arrival", "7:05", "8:10", "8:19", "9:15", settings=settings)
    assert [p.signups.arrival_min.tolist() for p in inputs.world.periods] == [
        [425, 490],
        [499, 555],
    ]
    with pytest.raises(fairride.InputError, match="line 2: the trip that arrives at 14:00 falls"):
        inputs_of("arrival", "14:00", settings=settings)

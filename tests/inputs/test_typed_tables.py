"""Tables as people type them: spellings, totals, merged cells, forms, bad rows and too many."""

import tracemalloc
from pathlib import Path

import h5py
import openpyxl
import pytest
from helpers import write
from reading import PLAIN, TRIPS, read, warned

from fairride import InputError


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
    assert inputs.world.periods[0].signups.departure_min.tolist() == [450]
    assert warned(inputs, "hours and minutes") == (time == "7.3")


def test_a_forms_own_times_are_left_unread_unless_they_are_named():
    people = (
        "ID,Start time,Completion time,Role,From,To,What time do you leave?,Comment\n"
        "1,1/9/30 21:14:05,1/9/30 21:15:00,Driver (own car),1,2,7:30,"
        '"Mon\nTue, Wed, a, b, c, d, e, f, g"\n'
    )
    inputs = read(PLAIN, None, people)
    assert inputs.world.periods[0].signups.departure_min.tolist() == [450]
    assert warned(inputs, "not used: 'Comment'. If one")
    (period,) = read(PLAIN, None, people, files__columns={"departure": "Start time"}).world.periods
    assert period.signups.departure_min // 60 == 21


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
    monkeypatch.setattr("fairride.parsing.limits.MAX_LINK_ROWS", 1000)
    file = write(name, row * 600_001)
    tracemalloc.start()
    with pytest.raises(InputError, match=r"600,00\d links, and the limit is 500,000"):
        read(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


def test_blank_rows_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr("fairride.parsing.limits.MAX_LINK_ROWS", 10)
    monkeypatch.setattr("fairride.parsing.limits.MAX_LINKS", 5)
    assert len(read(PLAIN + ",,,\n" * 500).world.network.tail) == 1


def test_a_place_may_be_called_total():
    inputs = read(PLAIN.replace("1,2,", "Total,2,"), "origin,destination,trips\nTotal,2,5\n")
    assert inputs.world.periods[0].trips.sum() == 5

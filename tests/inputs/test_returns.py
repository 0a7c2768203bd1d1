"""The return times of bookings, and the periods that hold them."""

import numpy as np
import pytest
from test_bookings import RIDES, inputs_of, spans

import fairride

LISTED = RIDES | {
    "periods": [{"start": "07:00", "end": "09:00"}, {"start": "16:00", "end": "18:00"}]
}


def returns(inputs):
    rosters = [period.signups for period in inputs.world.periods]
    return [(m, p) for r in rosters for m, p in zip(r.return_min, r.return_period, strict=True)]


@pytest.mark.parametrize("header", ["return", "Return time", "Leave work at", "Leave at"])
def test_a_return_gets_a_period_of_its_own(header):
    inputs = inputs_of(f"arrival;{header}", "8:00;5:00 pm", "8:10;17h30", "8:00;")
    assert spans(inputs) == [(441, 501, 3), (1020, 1080, 0)]
    np.testing.assert_equal(returns(inputs), [(1020, 2), (1050, 2), (np.nan, 0)])
    assert not inputs.world.periods[1].trips.any()


def test_overlapping_returns_stay_in_one_period():
    rows = [f"7:00;{time}" for time in ("16:00", "16:35", "17:10", "17:50")]
    assert [period for _, period in returns(inputs_of("departure;return", *rows))] == [2, 2, 2, 3]


def test_a_period_ends_early_rather_than_hold_both_ways():
    assert spans(inputs_of("departure;return", "7:00;7:45")) == [(420, 465, 1), (465, 525, 0)]


def test_one_shifts_return_shares_a_period_with_the_next_ones_way_out():
    inputs = inputs_of("arrival;return", "6:00;14:00", "14:00;22:00", "22:00;6:00")
    assert returns(inputs) == [(840, 2), (1320, 3), (1800, 4)]
    assert any("night shift: 1 (line 4)" in warning for warning in inputs.warnings)


def test_a_drawn_departure_may_have_a_return():
    assert returns(inputs_of("return", "17:00")) == [(1020, 2)]


def test_listed_periods_hold_the_returns():
    assert returns(inputs_of("departure;return", "7:00;17:00", settings=LISTED)) == [(1020, 2)]


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        (["8:00;5:00"], RIDES, r"line 2: the return \(5:00 in 'return'\) is before the dep.*pm"),
        (["8:00;8:10"], RIDES, "line 2: the return at 08:10 is before the trip out can end"),
        (["7:00;19:00"], LISTED, "line 2: the return at 19:00 falls into none of the periods"),
        (["7:00;8:30"], LISTED, "line 2: the return at 08:30 needs a later period"),
        (["2030-01-30T07:00;2030-01-31T17:00"], RIDES, "line 2: return is on 2030-01-31"),
    ],
)
def test_an_impossible_return_is_refused(rows, settings, words):
    with pytest.raises(fairride.InputError, match=words):
        inputs_of("departure;return", *rows, settings=settings)


def test_a_return_needs_a_route_home():
    one_way = "from,to,length,free_flow_time\nElm,Office,9,19\n"
    with pytest.raises(fairride.InputError, match="line 3: no route home from Office to Elm"):
        inputs_of("departure;return", "7:00;", "7:00;17:00", roads=one_way)


def test_the_papers_market_names_the_switch():
    inputs = inputs_of("departure;Return", "7:00;yes", settings={})
    assert any("does not read 'Return'; add a [rides]" in warning for warning in inputs.warnings)
    np.testing.assert_equal(returns(inputs), [(np.nan, 0)])

"""Inputs that a fuzzer found, with others of their kinds."""

import pytest

from routelab import InputError


@pytest.mark.parametrize(
    "rows",
    [
        "depot,0,0,00:30,04:00 / A,10,0,inf,01:00",
        "depot,0,0,00:30,04:00 / A,10,0,01:00,-inf",
        "depot,0,0,inf,4:00 / A,10,0,01:00,02:00",
    ],
)
def test_an_infinite_time_among_clock_times_is_refused(read, rows):
    with pytest.raises(InputError, match=r"line \d.*inf"):
        read(f"id,x,y,ready,due / {rows}", time_unit="min")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "matrix", ["0,9,9 / 1e-320,0,9 / 9,9,0", "0,1e-320,1e-320 / 0,0,0 / 9,0,0"]
)
def test_a_duration_of_next_to_nothing_raises_no_warning_of_numpy(read, matrix):
    stops = "id,lat,lon,due / 0,50,14,18:00 / 1,50.1,14,12:00 / 2,50,14.1,13:00"
    assert read(stops, durations=matrix).durations.max() > 0

"""A made-up day with a reload, a release, a break, paid time and a late stop, worked by hand.

The van leaves at 07:40, to reach A as its window closes. It waits at the depot for B's goods,
which make it 10 minutes late at B, and it rests while it waits for C. It is back at 12:50.
"""

from routelab import Instance, Solution, VehicleType

COSTS = {"distance": 180, "time": 0.5 * 310, "overtime": 310 - 120, "lateness": 2 * 10}
PLAN = Solution([["A", "depot", "B", "C"]], [], sum(COSTS.values()), ["van"])


def one_van(**changes):
    van = {"count": 1, "capacity": 10, "reloads": 1, "reload_time": 20}
    van |= {"break_time": 30, "break_window": (640, 660)}
    van |= {"time_cost": 0.5, "overtime_after": 120, "overtime_cost": 1}
    hard = float("inf")
    return Instance(
        name="day",
        ids=["depot", "A", "B", "C"],
        coordinates=[(0, 0), (30, 0), (0, 40), (0, 60)],
        demands=[0, 8, 6, 2],
        ready=[420, 480, 0, 700],
        due=[1080, 490, 590, 720],
        service=10,
        columns={"release": [0, 0, 560, 0], "late_cost": [hard, hard, 2, hard]},
        fleet=[VehicleType("van", **van | changes)],
        clock_times=True,
    )

"""An even workload for the drivers. Use it with `--rule workload.py:workload`."""


def workload(route, weight: float = 0.01):
    """The cost is `weight` times the square of the route's time.

    Two routes of 100 then cost less than one of 50 and one of 150.
    """
    time = route.start[-1] - route.start[0]
    return weight * time**2, 0.0

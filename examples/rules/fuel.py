"""A fuel cost that grows with the load. Use it with `--rule fuel.py:fuel`."""


def fuel(route, rate: float = 1.0):
    """A full vehicle burns `rate` times more fuel than an empty one."""
    extra = 0.0
    for k in range(1, len(route.stops)):
        extra += rate * route.leg[k] * route.load[k - 1] / route.capacity
    return extra, 0.0

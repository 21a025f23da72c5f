"""Goods that must not share a vehicle. Use it with `goods.csv --rule apart.py:apart`."""


def apart(route, food, chemicals):
    """`food` and `chemicals` are columns of the stops: 1 where a stop gets such goods.

    The violation is the fewest stops that would have to leave the route.
    """
    return 0.0, min(food[route.stops].sum(), chemicals[route.stops].sum())

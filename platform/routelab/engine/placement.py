"""When `auto` sends sub-populations to other workers."""

# From benchmarks/scale.py: up to this size, the round trip costs what is gained.
BREAK_EVEN_CUSTOMERS = 2000


def remote_pays(customers: int, cpus: int) -> bool:
    return cpus > 1 and customers > BREAK_EVEN_CUSTOMERS

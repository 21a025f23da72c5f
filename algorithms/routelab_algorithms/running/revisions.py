"""The revision of each built-in algorithm. It stands for the algorithm's code in a trial's key.

Raise one when a seed's routes change, and only then: every stored trial of it runs again. The tests
hold each revision to recorded routes. "toolkit" is what plug-ins call, and the runner around them.
"""

REVISIONS = {
    "feasible-insertion": 1,
    "crossover-ga": 1,
    "interpretation-ga": 1,
    "route-ga": 1,
    "clarke-wright": 1,
    "ga-pcp": 1,
    "plain-ga": 1,
    "gga": 1,
    "ssga": 1,
    "sxga": 1,
    "hybrid": 9,
    "toolkit": 1,
}
# Of how we set up an outside solver. Its own version is in the key too, and no routes are recorded.
SET_UPS = {"pyvrp": 1, "ortools": 2, "vroom": 2, "commiv": 2, "command": 1}

# Journals of format 1 name revision 1 by a hash of its source.
_FIRST_CODES = {
    "feasible-insertion": "43e9b80f7730b47e",
    "crossover-ga": "e452f33a3412c3f1",
    "interpretation-ga": "71aaeb4b71353864",
    "route-ga": "ecf090872deddc11",
    "clarke-wright": "8a3bd62c6471460d",
    "ga-pcp": "747655fc4fea588a",
    "plain-ga": "747655fc4fea588a",
    "gga": "262007124f08f906",
    "ssga": "262007124f08f906",
    "sxga": "262007124f08f906",
    "hybrid": "3a769bb37fff0dc4",
    "toolkit": "fb0ecdd028986aec",
}


def revision_code(name: str) -> str:
    revision = REVISIONS[name]
    return _FIRST_CODES[name] if revision == 1 and name in _FIRST_CODES else f"revision-{revision}"

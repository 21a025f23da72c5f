"""Decide which column has which role: by the user's word, else by heading and cells together."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from routelab_instances.errors import InputError, unknown
from routelab_instances.formats.stops.further import Further, further_columns
from routelab_instances.formats.stops.headings import named_column, require_headed
from routelab_instances.formats.stops.roles import (
    NO,
    PLACES,
    ROLES,
    UNMODELLED,
    UNMODELLED_WISHES,
    WINDOWS,
    Role,
    further_window,
    is_depot_word,
)
from routelab_instances.formats.stops.table import Table
from routelab_instances.formats.stops.ties import TIES
from routelab_instances.formats.tables import clocks
from routelab_instances.formats.tables.columns import Column, is_blank, is_clock, loosely, words_of
from routelab_instances.model.solution import stop_id
from routelab_instances.rules import stop_columns
from routelab_instances.user_code.rules import UserRule

# How sure a column's claim to a role is.
_HINTED, _SPELLED, _NAMED = 1, 2, 3
_Claims = dict[str, tuple[int, list[Column]]]

# Everyday words, which often head something else: a town, a parcel's size, a level of service.
_EVERYDAY = {
    "from",
    "to",
    "start",
    "end",
    "open",
    "size",
    "service",
    "load",
    "volume",
    "units",
    "collect",
}
_LINKS = ("pickup", "delivery", "pair")


@dataclass(frozen=True)
class Assignment:
    roles: dict[str, Column]
    unused: list[Column]  # without a role, though the user did not ask for that
    ignored: list[Column]
    named: set[str]  # the roles that the user gave
    further: Further = dataclasses.field(default_factory=Further)

    @property
    def used(self) -> list[Column]:
        return [*self.roles.values(), *self.further.declared.values(), *self.further.asked.values()]

    @property
    def labels(self) -> list[Column]:
        """The columns that name a stop, its id first."""
        others = [column for column in self.unused if is_label(column)]
        return [self.roles["id"], *others] if "id" in self.roles else others


def is_label(column: Column) -> bool:
    return ROLES["id"].is_spelled_by(column) or ROLES["id"].is_hinted_by(column)


def assign(
    table: Table,
    named: Mapping[str, str],
    ignore: Sequence[str],
    has_capacity: bool,
    kinds: Sequence[str] = (),
    rules: Sequence[UserRule] = (),
    vehicle_ids: Sequence[object] = (),
) -> Assignment:
    """`kinds` are the loads that the fleet has capacities for, if it names them."""
    ignored = [column for heading in ignore for column in require_headed(table, heading)]
    further = further_columns(table, rules, named, ignored, vehicle_ids)
    claims: _Claims = {}
    for word, heading in named.items():
        if role := _role_name(word, kinds):
            claims[role] = _NAMED, [named_column(table, heading)]
        elif word not in map(str.lower, [*further.declared, *further.asked]):
            raise unknown(
                "role", word, [*ROLES, *sorted(_load_roles(kinds)), *stop_columns(), TIES]
            )
    taken = {column.position for _, (column,) in claims.values()}
    for column in ignored:
        if column.position in taken:
            raise InputError(f"the column {column} is both given a role and ignored")
    free = [c for c in table.columns if c not in ignored and c.position not in taken]
    free = [column for column in free if not _among(column, further.declared.values())]

    given = set(claims)
    for column in free:
        if role := _load_of_a_kind(column, kinds) or further_window(column):
            sureness = _SPELLED
        elif column in further:
            role, sureness = _claim_of_asked(column)
        else:
            _refuse_unmodelled(table, column)
            role, sureness = _claim(column)
        held, rivals = claims.get(role, (0, []))
        if role and role != "id" and sureness >= held:
            claims[role] = (sureness, [*rivals, column] if sureness == held else [column])
    for role, (sureness, columns) in claims.items():  # one that a rule asks for gives way
        claims[role] = sureness, [each for each in columns if each not in further] or columns
    _settle_names(claims, [column for column in free if _claim(column)[0] == "id"], free)
    _settle_ways(table, claims)
    _settle_kinds(table, claims, kinds)
    if not claims.keys() & {"ready", "due", "window"}:  # a second window needs a first
        for column in filter(further_window, (each for each in free if each not in further)):
            _refuse_unmodelled(table, column)
    for role in ("type",) if has_capacity else ("type", "demand"):
        sureness, columns = claims.get(role, (0, []))
        if sureness == _HINTED and len(columns) > 1:
            del claims[role]  # no constraint hangs on the choice
    roles = {role: _only(table, role, columns) for role, (_, columns) in claims.items()}
    unused = [column for column in free if column not in roles.values() and column not in further]
    for column in table.columns if kinds else ():
        is_load = column.position in taken or column.says("^(demands?|collect)")
        is_placed = column in further or _among(column, [*roles.values(), *ignored])
        if is_load and column.filled and not is_placed:
            raise table.header.line.error(
                f"the fleet has no capacity for {column}; give it one, or pass {column.ignoring}"
            )
    ignored = [column for column in ignored if column not in further]  # they only take no role
    return Assignment(roles, unused, ignored, given, further)


def _among(column: Column, others: Iterable[Column]) -> bool:
    return any(other.position == column.position for other in others)


def _load_of_a_kind(column: Column, kinds: Sequence[str]) -> str:
    """`capacity_weight` limits `demand_weight`, or just `weight`, and `collect_weight`."""
    for kind in kinds:
        for role in ("demand", "collect"):
            if _is_kind(column.named_after(role), kind):
                return f"{role}_{kind}"
        if _is_kind(column.spelling, kind):
            return f"demand_{kind}"
    return ""


def _is_kind(word: str, kind: str) -> bool:
    return word.replace("_", "") == words_of(kind).replace(" ", "")


def _settle_kinds(table: Table, claims: _Claims, kinds: Sequence[str]) -> None:
    """Each capacity needs its load, and each load its capacity."""
    for kind in kinds:
        if not claims.keys() & {f"demand_{kind}", f"collect_{kind}"}:
            raise table.header.line.error(
                f"the fleet has capacity_{kind}, but the column 'demand_{kind}' is missing; "
                f"name it with --column demand_{kind}=HEADING"
            )
    for role in ("demand", "collect") if kinds else ():
        claims.pop(role, None)


def _load_roles(kinds: Sequence[str]) -> set[str]:
    return {f"{role}_{kind}" for role in ("demand", "collect") for kind in kinds}


def _role_name(word: str, kinds: Sequence[str]) -> str:
    """Return the role that a word spells, or nothing."""
    plain = word.strip().lower()
    for load in _load_roles(kinds):
        if plain == load.lower():
            return load
    if re.fullmatch(r"(ready|due|window)_([2-9]|[1-4]\d)", plain):
        return plain
    for role in ROLES.values():
        if plain == role.name or plain in role.spellings.split():
            return role.name
    return ""


def _claim(column: Column) -> tuple[str, int]:
    for role in ROLES.values():
        if role.is_spelled_by(column) and not _means_something_else(column, role):
            return role.name, _SPELLED
    for role in ROLES.values():
        if role.is_hinted_by(column) and role.fits(column):
            return role.name, _HINTED
    return "", 0


def _claim_of_asked(column: Column) -> tuple[str, int]:
    """A rule that asks for `soft_due` must not find that a hint has made it a hard window."""
    role, sureness = _claim(column)
    is_time = role in ("ready", "due", "window", "service")
    return ("", 0) if is_time and sureness == _HINTED else (role, sureness)


def _means_something_else(column: Column, role: Role) -> bool:
    if role.name in ("ready", "due") and ROLES["window"].fits(column):
        return True  # `open` above 8:00-12:00
    if column.spelling == "location":
        return ROLES["point"].fits(column)
    return (
        column.spelling in _EVERYDAY and bool(column.filled) and all(map(_is_word, column.filled))
    )


def _is_word(cell: str) -> bool:
    is_figure = cell.lower() in ("inf", "nan") or is_clock(cell) or clocks.duration(cell)
    return cell[0].isalpha() and not is_figure


def _refuse_unmodelled(table: Table, column: Column) -> None:
    if not column.filled:
        return
    is_second = column.spelling.endswith("2") and any(
        column.spelling[:-1] in ROLES[role].spellings.split()
        for role in ("ready", "due", "window", "demand")
    )
    is_second |= column.says("[2-9]|second") and _claim(column)[0] in ("ready", "due", "window")
    is_needed = UNMODELLED.is_hinted_by(column) and set(column.filled) != {"0"}
    is_needed &= _claim(column)[0] != "skills"
    is_asked_for = column.says(UNMODELLED_WISHES) and not {c.lower() for c in column.filled} <= NO
    if is_second or is_needed or is_asked_for or UNMODELLED.is_spelled_by(column):
        meant = ""
        if column.says("penalty"):
            meant = (
                f"if it is the cost of skipping a stop, pass {column.as_role('prize')}; if of "
                f"being late, {column.as_role('late_cost')}; "
            )
        elif column.says("breaks?"):
            meant = "a driver's break is a column of the --fleet; "
        elif column.says("backhaul"):
            meant = f"if it holds loads that go back, pass {column.as_role('collect')}; "
        elif is_needed and not column.says("skills?"):
            meant = f"if it goes back to the depot, pass {column.as_role('collect')}; "
        raise table.header.line.error(
            f"the column {column} is not modelled; {meant}to plan without it, pass "
            + column.ignoring
        )


def _is_unique(column: Column) -> bool:
    cells = [stop_id(cell) for cell in column.cells]
    return len(set(cells)) == len(cells)


def _settle_names(claims: _Claims, labels: list[Column], free: list[Column]) -> None:
    """Choose the id, and tell a link to a partner from a row's own number or its quantity."""
    spellings = ROLES["id"].spellings.split()
    spelled = [column for column in labels if column.spelling in spellings]
    spelled.sort(key=lambda column: spellings.index(column.spelling))
    hinted = [column for column in labels if column not in spelled]
    hinted.sort(key=lambda column: (not column.says("id"), column.says("name"), column.words))
    # A first column without a heading is the index that pandas wrote.
    index = [c for c in free[:1] if not c.heading and not c.position and not c.is_numeric]

    def names_each_row(column: Column) -> bool:
        """A depot may lack a name: it has no order number."""
        at = column.cells.index("") if "" in column.cells else 0
        return _is_unique(column) and (not at or any(is_depot_word(c.cells[at]) for c in free))

    def best(own_numbers: list[Column]) -> list[Column]:
        if spelled and spelled[0].spelling == "id":
            return [column for column in spelled if column.spelling == "id"]
        unique = filter(names_each_row, (*own_numbers, *spelled, *hinted, *index))
        return [*unique, *spelled][:1]

    ids = claims["id"][1] if "id" in claims else best([])
    own_numbers = []
    for role in _LINKS:
        sureness, columns = claims.get(role, (0, []))
        if sureness != _SPELLED:
            continue
        names = ids[0].cells if ids else range(len(columns[0].cells))
        own_numbers += [column for column in columns if _is_own_number(column, names)]
        if not (columns := [column for column in columns if column not in own_numbers]):
            del claims[role]
        elif role == "delivery" and "demand" not in claims and _is_quantity(columns[0], names):
            claims["demand"] = claims.pop(role)
        else:
            claims[role] = sureness, columns
    if "id" not in claims and (ids := best(own_numbers)):
        claims["id"] = (_SPELLED, ids)


def _is_own_number(column: Column, names: Iterable[object]) -> bool:
    """Each row has a value of its own, and the rows do not name each other."""
    if not _is_unique(column) or column.spelling in ("pickup", "delivery", "pair"):
        return False
    named = {
        loosely(name): loosely(cell)
        for name, cell in zip(names, column.cells, strict=True)
        if not is_blank(cell)
    }
    return not any(
        name != partner and named.get(partner) == name for name, partner in named.items()
    )


def _is_quantity(column: Column, names: Iterable[object]) -> bool:
    values = set(map(loosely, column.filled)) - {"0"}
    is_numbers = column.spelling == "delivery" and column.is_numeric
    return is_numbers and bool(values) and values.isdisjoint(map(loosely, names))


def _settle_ways(table: Table, claims: _Claims) -> None:
    """Keep the surest way to give places, and windows."""

    def sureness(way: tuple[str, ...]) -> int:
        return max(claims.get(role, (0,))[0] for role in way)

    def drop(way: tuple[str, ...]) -> None:
        for role in way:
            claims.pop(role, None)

    for way in PLACES:
        if sureness(way) == _HINTED and not claims.keys() >= set(way):
            drop(way)
    for ways in (PLACES, WINDOWS):
        surest = max(map(sureness, ways))
        for way in ways:
            if sureness(way) < surest:
                drop(way)
    given = [way for way in PLACES if sureness(way)]
    if len(given) > 1 and given[-1] == ("point",):
        drop(given.pop())
    if len(given) > 1:
        planar = " ".join(c.ignoring for role in given[0] for c in claims.get(role, (0, []))[1])
        raise table.header.line.error(
            f"there are both x/y and lat/lon columns; to use lat/lon, pass {planar}"
        )
    for role in given[0] if given else ():
        if role not in claims:
            raise table.header.line.error(
                f"the column {role!r} is missing; name it with --column {role}=HEADING"
            )


def _only(table: Table, role: str, columns: list[Column]) -> Column:
    first, *others = [column for column in columns if column.filled] or columns[:1]
    if others:
        twins = first.name == others[0].name
        choices = (
            dataclasses.replace(c, heading="" if twins else c.heading).as_role(role)
            for c in (first, others[0])
        )
        raise table.header.line.error(
            f"the columns {first} and {others[0]} mean the same; "
            f"choose one with {' or '.join(choices)}"
        )
    return first

"""What a route costs under the rules, and by how much it breaks them.

`evaluation` is the searches' only source of both. A built-in rule's kernels are in the file that
has the name of the rule's declaration in `routelab_instances`. That file may define:

    prepare(rules, vehicle, visits)      changes the workspace's travel, service or `not_before`
                                         times, before the route's schedule is computed
    add_to_totals(rules, route, totals)  adds the rule's cost and violation

Breaks, paid time and soft windows decide together when a vehicle leaves, so `timing` calls theirs.
"""

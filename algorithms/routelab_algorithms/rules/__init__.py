"""What a route costs under the rules, and by how much it breaks them.

`evaluation` is the searches' only source of both. A built-in rule's kernel is the function
`add_to_totals` in the file that has the name of the rule's declaration in `routelab_instances`.
"""

"""Users' own code: how it is found, kept as text and loaded, and the rules that it states."""

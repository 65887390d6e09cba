"""One unit as a shortest path: its states, what each step earns, and the best way through."""

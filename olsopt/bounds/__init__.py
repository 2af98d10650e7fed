"""Lower bounds on load shedding from convex relaxations of the AC equations."""

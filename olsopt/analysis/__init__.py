"""Power flow, continuation, stability indices and the check of a plan, in NumPy and SciPy alone."""

"""The reference optimum: Ipopt and Bonmin, multistart, lower bounds, and the checked plan that results."""

"""The thresholds that every solver and every verdict share."""

# A limit exceeded, or an equation missed, by no more than this holds. Network limits are in p.u.
FEASIBILITY = 1e-6

# The torque wanted on one leg, and what the supervisor judges it by.

# N m, flexion positive.
float64 torque
# As in LegPhase.
float64 rate
float64 confidence
# The share of the curve's work that is meant to go against the joint's motion.
float64 opposing_share

# What the feature window knows about a sample. It travels unchanged as far as the supervisor.

# rad/s, flexion positive, NaN when unknown: hip, knee and ankle, each left then right.
float64[6] joint_velocity
# Rises whenever time breaks. A stage that sees a new epoch forgets its past.
uint32 epoch
# The legs have stopped moving.
bool still
# Each is `name` or `name:sensor`.
string[] faults
string[] warnings

# The locomotion mode.
uint8 STAND=0
uint8 LEVEL_WALK=1
uint8 RAMP_ASCENT=2
uint8 RAMP_DESCENT=3
uint8 STAIR_ASCENT=4
uint8 STAIR_DESCENT=5
uint8 OTHER=6
uint8 UNKNOWN=255

std_msgs/Header header

# Indexed by the constants.
float64[7] probabilities
# rad, uphill positive; NaN when the model has none.
float64 slope
# One of the constants.
uint8 id
# The constant's name in lower case; empty when unknown.
string mode

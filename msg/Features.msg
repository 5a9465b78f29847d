# Every sensor at one instant, and the estimator's window over the recent past.
std_msgs/Header header

# In the sensors' own frames, NaN where a sensor is absent or has failed. The order is: acceleration and
# angular rate x, y, z of thigh_left, thigh_right, shank_left, shank_right and trunk; angle and velocity of
# hip, knee and ankle, each left then right; the left and right footswitch; the EMG channels by name.
float64[] values
# Flat, in a layout that only the estimator knows. Empty while there is nothing to estimate from.
float32[] window
Context context
# The rig's sensors.
string[] sensors

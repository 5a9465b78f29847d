# The labels of a replayed row, for reports. No estimator reads them.
std_msgs/Header header

# 0 to 1, NaN when unknown.
float64 phase_left
float64 phase_right
# rad, uphill positive, NaN when unknown.
float64 slope
# Empty when unknown.
string mode

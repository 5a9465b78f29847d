# The commanded torque, after the supervisor.
std_msgs/Header header

# N m, flexion positive, always finite.
float64 left
float64 right
# 0 to 1: the share of the desired torque that is let through.
float64 gain_left
float64 gain_right
# disarmed, armed, fault or estop.
string state
# Each is `name`, `name:sensor` or `name:side`.
string[] faults
string[] warnings

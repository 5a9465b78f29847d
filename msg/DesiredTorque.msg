# The controller's torque, before the supervisor. Never send it to an actuator.
std_msgs/Header header

LegTorque left
LegTorque right
Context context
# hip, knee or ankle.
string joint
# The mode whose curve is in force on each leg; empty when there is none.
string mode_left
string mode_right
# The controller's own faults.
string[] faults

# The gait phase of both legs.
std_msgs/Header header

LegPhase left
LegPhase right
Context context
# The event at phase 0: heel_strike, toe_off or peak_hip_extension.
string origin
# The mode that the torque should follow; empty when unknown.
string mode
# The name or folder of the estimator.
string estimator

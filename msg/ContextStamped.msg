# The window's context, sent straight to the supervisor, so that no node in between can lose the input's faults.
std_msgs/Header header

Context context

# One reading of each EMG channel.
std_msgs/Header header

# In the amplifier's own unit.
float64[] values
# One for each value, as `emg_<side>_<muscle>`.
string[] names

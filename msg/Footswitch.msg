# One foot's contact with the ground, with any bounce left in.
std_msgs/Header header

bool pressed
# The switch could not be read, so `pressed` means nothing.
bool unreadable

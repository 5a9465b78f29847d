"""The ROS parts of `exogait bench`."""

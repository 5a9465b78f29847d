"""The ROS 2 nodes of exogait: thin shells around the stages of the library."""

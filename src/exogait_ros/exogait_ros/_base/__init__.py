"""What every node stands on: topics, parameters, the event loop and the process."""

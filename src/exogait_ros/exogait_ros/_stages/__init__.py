"""The stages as parts of a node, so that one process can hold one of them or all."""

"""`./run bench`. Each figure is a ratio of two measurements taken in the same run."""

"""`drill`: traffic through every service while things break, then a count of the damage."""

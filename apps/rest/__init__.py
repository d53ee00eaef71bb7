"""The conventions that every REST endpoint shares."""

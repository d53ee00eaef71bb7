"""Reading and writing files, with every problem located. No Django."""

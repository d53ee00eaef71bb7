"""Paper consents: printing the form, and converting, judging and reading its scan."""

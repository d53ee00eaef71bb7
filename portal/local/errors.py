class StartupError(Exception):
    """Why the portal cannot start, in words for whoever ran the command."""

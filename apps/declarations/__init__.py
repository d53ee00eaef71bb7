"""What an app declares, and the platform turns into pages, routes and documents."""

"""What spans the services: one search box, and one place to drop any file."""

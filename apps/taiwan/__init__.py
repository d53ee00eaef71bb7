"""Facts about Taiwan that every service needs. No Django."""

"""What raises an alert, and the life of its messages."""

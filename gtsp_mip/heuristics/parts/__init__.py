"""What the methods are built from. A user names none of these."""

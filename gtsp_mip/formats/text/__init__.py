"""From bytes to lines, cells and numbers, and back. Nothing here knows what a file means."""

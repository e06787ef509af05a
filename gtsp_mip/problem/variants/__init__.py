"""Tours, paths, walks and fleets. Each is one class that says what a valid answer is, and methods ask it."""

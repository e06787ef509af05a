"""What a solved LP relaxation holds: its values, duals and rounds, and whether another formulation cuts it off."""

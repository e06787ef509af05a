"""What is asked: instances, their costs, and the variants posed on them. Imports nothing else of the package."""

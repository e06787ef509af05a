"""Linear algebra over a model's variables: what users write their own constraints in."""

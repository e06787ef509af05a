"""The cuts: how a row is held, and one search for each family of them."""

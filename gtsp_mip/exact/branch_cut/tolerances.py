"""How near a float must be to count as equal. These steer the search; `pricing` alone makes bounds."""

ZERO = 1e-9  # a smaller value of a variable is noise from HiGHS's factorisation
SLACK = 1e-6  # ten times HiGHS's tolerances: a value, a slack or a reduced cost within it is at its limit
TIE_DECIMALS = 6  # values are rounded to these before sorting, so that such noise breaks no tie

# A sum of positive terms is multiplied by this before anything is removed on its word. It covers any rounding.
SURELY = 1 - 1e-12

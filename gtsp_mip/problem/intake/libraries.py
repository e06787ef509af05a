"""Telling the objects of pandas, polars and SciPy, without importing any."""


def is_polars(values: object) -> bool:
    """Whether it is a DataFrame of polars."""
    return hasattr(type(values), "get_columns")


def has_index(values: object) -> bool:
    """Whether it is a DataFrame or a Series of pandas."""
    return hasattr(values, "iloc")


def is_frame(values: object) -> bool:
    return is_polars(values) or (has_index(values) and hasattr(type(values), "columns"))


def is_series(values: object) -> bool:
    """Whether it is one of pandas. One of polars has no labels, and is as a list."""
    return has_index(values) and not is_frame(values)


def is_sparse(values: object) -> bool:
    """Whether it is a sparse array or matrix of SciPy."""
    return hasattr(values, "tocoo")

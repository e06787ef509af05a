"""NumPy's ``.npy``: a cost matrix, or points. The header is checked first, and a pickle is never loaded."""

import io
import math
import tokenize
import warnings

import numpy as np

from ...problem import validation
from ...problem.errors import InputError
from ...problem.space.geometry import Geometry
from ..text.source import Source
from .draft import Draft
from .options import ReadOptions

_MARK = b"\x93NUMPY"


def recognise(data: object) -> bool:
    return isinstance(data, bytes) and data.startswith(_MARK)


def read(data: bytes, source: Source, options: ReadOptions) -> Draft:
    """With a metric, each row is a point. `source` only names the file."""
    with source.blame():
        array = _array(data)
        if options.metric:
            return Draft(Geometry(validation.as_points(array), options.metric), name=source.stem)
        rows, columns = array.shape
        if rows != columns:
            raise InputError(
                f"a matrix must be square, but this one has {rows} rows and {columns} columns; "
                "if its rows are points, give --metric"
            )
        costs = validation.as_costs(array)
        if options.is_missing_text("nan"):
            costs[np.isnan(costs)] = np.inf
        return Draft(costs, name=source.stem)


def _array(data: bytes) -> np.ndarray:
    """Two axes of numbers or durations."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers that Python 2 wrote
            major, _ = np.lib.format.read_magic(stream)
            read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError(f"the .npy header is damaged: {error}") from None
    if dtype.hasobject:
        raise InputError("this array holds Python objects, as a pickle, which is never loaded; save it as floats")
    if dtype.kind not in "biufm":
        raise InputError(f"this array must hold real numbers or durations, not {dtype}")
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"this array must have rows and columns, not the shape {shape}")
    if shape[0] == shape[1]:
        validation.check_size(shape[0])
    validation.check_count_of_nodes(shape[0])
    needed = math.prod(shape) * dtype.itemsize
    if (present := len(data) - stream.tell()) != needed:
        raise InputError(f"the file is damaged: the shape {shape} needs {needed:,} bytes, and it has {present:,}")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if by_columns else "C")

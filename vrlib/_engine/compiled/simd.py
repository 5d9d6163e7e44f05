"""The innermost loops of the compiled back end, in LLVM's portable vector instructions.

Numba's vectoriser gives up on a loop that prefetches. Without prefetching, a move on data larger
than the processor's cache spends most of its time waiting for the next row.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from ..._inputs.rows import LANES

PAIR = ir.VectorType(ir.DoubleType(), 2)

intrinsic: Any = extending.intrinsic  # its declared type keeps the first argument, `typing`


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    kind = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _spread(builder: Any, scalar: Any) -> Any:
    int32, block = ir.IntType(32), ir.VectorType(ir.DoubleType(), LANES)
    first = builder.insert_element(block(None), scalar, int32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(int32, LANES)(None))


def _prefetch(builder: Any, pointer: Any, level: int) -> None:
    address = builder.bitcast(pointer, ir.IntType(8).as_pointer())
    read_data_into_level = map(ir.IntType(32), (0, 4 - level, 1))
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *read_data_into_level)


@intrinsic
def prefetch(typing: Any, vector: Any, i: Any) -> Any:
    """Ask the processor to fetch vector[i], which will be needed soon."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        _prefetch(builder, builder.gep(start, [arguments[1]]), level=2)

    return types.void(vector, i), generate


@intrinsic
def move(typing: Any, A: Any, rows: Any, vectors: Any, weights: Any) -> Any:
    """Move x and g along row i, in one pass over `padded` arrays that also prefetches row k.

    With rows = (i, j, k), vectors = (x, g, w) and weights = (p, q, r, s), it does this::

        x[:] = p * x + q * g + r * A[i]
        g += s * A[i]
        return A[j] @ x, A[j] @ g, w @ x
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = ir.VectorType(ir.DoubleType(), LANES)
        matrix = context.make_array(A)(context, builder, arguments[0])
        _, width = cgutils.unpack_tuple(builder, matrix.shape)

        def items(value: Any) -> Any:
            return cgutils.unpack_tuple(builder, value)

        def start_of(vector: Any) -> Any:
            return context.make_array(vectors[0])(context, builder, vector).data

        def add_product(total: Any, left: Any, right: Any) -> Any:
            return _call(builder, f"llvm.fmuladd.v{LANES}f64", block, left, right, total)

        def line(start: Any, at: Any) -> Any:
            return builder.bitcast(builder.gep(start, [at]), block.as_pointer())

        *near, far = (
            builder.gep(matrix.data, [builder.mul(i, width)]) for i in items(arguments[1])
        )
        starts = [start_of(vector) for vector in items(arguments[2])]
        p, q, r, s = (_spread(builder, weight) for weight in items(arguments[3]))
        totals = [cgutils.alloca_once_value(builder, block(None)) for _ in range(3)]
        with cgutils.for_range_slice(builder, width.type(0), width, width.type(LANES)) as (at, _):
            _prefetch(builder, line(far, at), level=1)
            row, following = (builder.load(line(start, at), align=8) for start in near)
            lines = [line(start, at) for start in starts]
            x, g, w = (builder.load(each, align=8) for each in lines)
            x = add_product(add_product(builder.fmul(p, x), q, g), r, row)
            g = add_product(g, s, row)
            builder.store(x, lines[0], align=8)
            builder.store(g, lines[1], align=8)
            for total, pair in zip(totals, [(following, x), (following, g), (w, x)], strict=True):
                builder.store(add_product(builder.load(total), *pair), total)

        dots = [_add_lanes(builder, builder.load(total)) for total in totals]
        return context.make_tuple(builder, signature.return_type, dots)

    return types.UniTuple(types.float64, 3)(A, rows, vectors, weights), generate


def _add_lanes(builder: Any, total: Any) -> Any:
    """Sum the lanes in a fixed order, so that every call site rounds alike."""
    lanes = [builder.extract_element(total, ir.IntType(32)(lane)) for lane in range(LANES)]
    while half := len(lanes) // 2:
        lanes = [builder.fadd(lanes[lane], lanes[half + lane]) for lane in range(half)]
    return lanes[0]


def _row_of_pairs(context: Any, builder: Any, signature: Any, arguments: Any, body: Any) -> None:
    """Call `body` with the address of pairs[column] and the value, twice, for each stored entry."""
    pairs, values, columns = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[:3], arguments, strict=False)
    )
    first, last = arguments[3:5]
    pairs = builder.bitcast(pairs, PAIR.as_pointer())
    with cgutils.for_range_slice(builder, first, last, first.type(1)) as (place, _):
        column = builder.zext(builder.load(builder.gep(columns, [place])), first.type)
        value = builder.load(builder.gep(values, [place]))
        body(builder.gep(pairs, [column]), _pair(builder, value, value))


def _pair(builder: Any, left: Any, right: Any) -> Any:
    half = builder.insert_element(PAIR(None), left, ir.IntType(32)(0))
    return builder.insert_element(half, right, ir.IntType(32)(1))


@intrinsic
def gather_pairs(typing: Any, pairs: Any, values: Any, columns: Any, first: Any, last: Any) -> Any:
    """Return values[first:last] @ pairs[columns[first:last]], for `pairs` with two columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = cgutils.alloca_once_value(builder, PAIR(None))

        def add(address: Any, value: Any) -> None:
            product = builder.fmul(builder.load(address, align=8), value)
            builder.store(builder.fadd(builder.load(total), product), total)

        _row_of_pairs(context, builder, signature, arguments, add)
        sums = [builder.extract_element(builder.load(total), ir.IntType(32)(k)) for k in (0, 1)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(types.float64, 2)(pairs, values, columns, first, last), generate


@intrinsic
def scatter_pairs(
    typing: Any, pairs: Any, values: Any, columns: Any, first: Any, last: Any, r: Any, s: Any
) -> Any:
    """Add outer(values[first:last], (r, s)) to pairs[columns[first:last]]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        weights = _pair(builder, *arguments[5:])

        def add(address: Any, value: Any) -> None:
            old = builder.load(address, align=8)
            new = _call(builder, "llvm.fmuladd.v2f64", PAIR, value, weights, old)
            builder.store(new, address, align=8)

        _row_of_pairs(context, builder, signature, arguments, add)

    return types.void(pairs, values, columns, first, last, r, s), generate

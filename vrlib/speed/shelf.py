"""A list for compiled code, of tuples that hold arrays. Python must keep those arrays alive.

Numba's own list counts references, which would have all that it touches compiled a second time.
"""

from typing import Any

import numpy as np
from numba import types

from .simd import intrinsic

ROOM = 2048  # bytes for an item


def empty(length: int) -> Any:
    return np.zeros(length * ROOM, dtype=np.uint8)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    shelf, position, item = arguments
    assert context.get_abi_sizeof(item.type) <= ROOM
    start = context.make_array(signature.args[0])(context, builder, shelf).data
    address = builder.gep(start, [builder.mul(position, position.type(ROOM))])
    return builder.bitcast(address, item.type.as_pointer())


@intrinsic
def put(typing: Any, shelf: Any, position: Any, item: Any) -> Any:
    """shelf[position] = item."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments))

    return types.void(shelf, position, item), generate


@intrinsic
def get(typing: Any, shelf: Any, position: Any, example: Any) -> Any:
    """shelf[position], which must have the type of the example."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments))

    return example(shelf, position, example), generate

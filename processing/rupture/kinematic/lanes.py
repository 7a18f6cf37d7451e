"""Sixteen traces at a time, in the processor's vector registers, for compiled code.

Numba leaves loops this short unvectorised, which would make the annealing several times slower.
LLVM splits the vectors to suit any processor. See `kernels` about Numba's cache.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from processing.arrays import Floats, Singles

WIDTH = 16
# Without Numba's runtime nothing can be allocated, but threads do not fight over the reference
# counts of the arrays that they share.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": True, "_nrt": False}
COMPILED: dict[str, Any] = _OPTIONS | {"cache": True, "nogil": True}
INLINED: dict[str, Any] = _OPTIONS | {"forceinline": True}
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)
# What it makes is called without its first argument, which its type stubs do not allow for.
_intrinsic: Callable[[Any], Any] = extending.intrinsic


def aligned(*shape: int) -> Singles:
    """Zeros whose rows of lanes each lie in one line of the processor's cache."""
    spare = np.zeros(math.prod(shape) + WIDTH, np.float32)
    first = -spare.ctypes.data % (4 * WIDTH) // 4
    return spare[first : first + math.prod(shape)].reshape(shape)


def packed(rows: Floats) -> Singles:
    """A row for each trace, as `[block, column, lane]`."""
    out = aligned(-(-len(rows) // WIDTH), rows.shape[1], WIDTH)
    padded = np.pad(rows, ((0, len(out) * WIDTH - len(rows)), (0, 0)))
    out[:] = padded.reshape(len(out), WIDTH, rows.shape[1]).transpose(0, 2, 1)
    return out


def stacked(parts: Sequence[Singles], shape: tuple[int, ...]) -> Singles:
    """None or more arrays whose rows have this shape, joined and aligned."""
    out = aligned(sum(map(len, parts)), *shape)
    return np.concatenate(parts, out=out) if parts else out


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _is_rows(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


@_intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous single-precision array whose last axis is `WIDTH` long. The other
    axes count as one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature.args[0], *values)
        return builder.load(address, align=4, typ=_VECTOR)

    return (_LANES(array, types.intp), build) if _is_rows(array) else None


@_intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature.args[0], *values[:2])
        builder.store(values[2], address, align=4)

    return (types.none(array, types.intp, _LANES), build) if _is_rows(array) else None


@_intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))

    return _LANES(types.float32), build


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes, in double precision."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.DoubleType()(0.0)
        for lane in range(WIDTH):
            one = builder.extract_element(values[0], _INDEX(lane))
            result = builder.fadd(result, builder.fpext(one, ir.DoubleType()))
        return result

    return types.float64(_LANES), build


def _function(name: str) -> Any:
    @_intrinsic
    def apply(_: Any, lanes: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            called = cgutils.get_or_insert_function(builder.module, kind, f"{name}.v{WIDTH}f32")
            return builder.call(called, values)

        return _LANES(_LANES), build

    return apply


magnitude, root = _function("llvm.fabs"), _function("llvm.sqrt")


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @_intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=["contract"])

        return _LANES(_LANES, _LANES), build

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if left == right == _LANES else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

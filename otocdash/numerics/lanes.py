"""Sixteen doubles as one SIMD value inside Numba kernels, and the 4×16 matrix tile built on them.

The engine's matrices are small, banded and ragged, so BLAS would spend its time packing them, and its
threads would compete with ours. LLVM lowers these vectors to whatever the processor has.
Loads and stores index flat float64 arrays and are not bounds-checked.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, register_model

from otocdash.numerics.compiled import helper

intrinsic: Any = extending.intrinsic  # its declared type keeps the typing context, which callers never pass
LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, frontend_type: Any) -> None:
        super().__init__(manager, frontend_type, _VECTOR)


def _operation(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Any]:
    """Pair a Numba signature with `emit(builder, *arguments)`, which sees arrays as data pointers."""

    def generate(context: Any, builder: Any, typed: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(typed.args, arguments, strict=True)
        ]
        result = emit(builder, *values)
        return context.get_dummy_value() if typed.return_type == types.void else result

    return signature, generate


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _splat(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
    return _shuffle(builder, single, single, [0] * LANES)


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64"), values)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 16]"""
    return _operation(_LANES(array, types.intp), lambda b, data, i: b.load(_address(b, data, i), align=8))


@intrinsic
def load_twice(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8] in each half."""

    def emit(builder: Any, data: Any, index: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), LANES // 2)
        half = builder.load(builder.bitcast(builder.gep(data, [index]), kind.as_pointer()), align=8)
        return _shuffle(builder, half, half, list(range(LANES)))

    return _operation(_LANES(array, types.intp), emit)


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index : index + 16] = value"""
    signature = types.void(array, types.intp, _LANES)
    return _operation(signature, lambda b, data, i, v: b.store(v, _address(b, data, i), align=8))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One number in every lane."""
    return _operation(_LANES(types.float64), _splat)


@intrinsic
def splat_from(_: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane, without the test for a negative index."""
    return _operation(_LANES(array, types.intp), lambda b, data, i: _splat(b, b.load(b.gep(data, [i]))))


@intrinsic
def multiply(_: Any, x: Any, y: Any) -> Any:
    return _operation(_LANES(_LANES, _LANES), lambda b, x, y: b.fmul(x, y))


@intrinsic
def multiply_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    """x·y + z"""
    return _operation(_LANES(_LANES, _LANES, _LANES), lambda b, *values: _llvm(b, "fmuladd", *values))


@intrinsic
def negative(_: Any, x: Any) -> Any:
    return _operation(_LANES(_LANES), lambda b, x: b.fneg(x))


@intrinsic
def joined(_: Any, x: Any, y: Any) -> Any:
    """The first half of x, then the second half of y."""
    order = [*range(LANES // 2), *range(LANES + LANES // 2, 2 * LANES)]
    return _operation(_LANES(_LANES, _LANES), lambda b, x, y: _shuffle(b, x, y, order))


@intrinsic
def times_i(_: Any, x: Any) -> Any:
    """For eight real parts followed by their imaginary parts."""
    order = list(range(LANES // 2, LANES + LANES // 2))
    return _operation(_LANES(_LANES), lambda b, x: _shuffle(b, b.fneg(x), x, order))


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _operation(_LANES(_LANES), lambda b, x: _llvm(b, "fabs", x))


@intrinsic
def reverse(_: Any, x: Any) -> Any:
    return _operation(_LANES(_LANES), lambda b, x: _shuffle(b, x, x, list(range(LANES))[::-1]))


@intrinsic
def partner(_: Any, x: Any) -> Any:
    """Each pair (a, b) becomes (−b, a): the y row of a number-conserving matrix, given its x row."""
    order = [lane - 1 if lane % 2 else LANES + lane + 1 for lane in range(LANES)]
    return _operation(_LANES(_LANES), lambda b, x: _shuffle(b, x, b.fneg(x), order))


@intrinsic
def exceeds(_: Any, x: Any, limit: Any) -> Any:
    """Whether any lane is larger in magnitude than `limit`."""

    def emit(builder: Any, x: Any, limit: Any) -> Any:
        above = builder.fcmp_ordered(">", _llvm(builder, "fabs", x), _splat(builder, limit))
        return builder.icmp_unsigned("!=", builder.bitcast(above, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return _operation(types.boolean(_LANES, types.float64), emit)


@intrinsic
def tile(_: Any, a: Any, a_at: Any, a_step: Any, b: Any, b_at: Any, count: Any, rows: Any) -> Any:
    """Four rows of a matrix product: rows[r] + Σ_k a[a_at + r·a_step + 16k] · b[b_at + 16k : +16], for k < count."""
    signature = rows(a, types.intp, types.intp, b, types.intp, types.intp, rows)

    def emit(builder: Any, a: Any, a_at: Any, a_step: Any, b: Any, b_at: Any, count: Any, start: Any) -> Any:
        index = count.type
        sums = [cgutils.alloca_once_value(builder, builder.extract_value(start, r)) for r in range(4)]
        with cgutils.for_range(builder, count) as loop:
            shift = builder.mul(loop.index, index(LANES))
            right = builder.load(_address(builder, b, builder.add(b_at, shift)), align=8)
            for r, total in enumerate(sums):
                at = builder.add(builder.add(a_at, builder.mul(a_step, index(r))), shift)
                left = _splat(builder, builder.load(builder.gep(a, [at])))
                builder.store(_llvm(builder, "fmuladd", left, right, builder.load(total)), total)
        return cgutils.pack_array(builder, [builder.load(total) for total in sums])

    return _operation(signature, emit)


@helper
def aligned(size: int) -> np.ndarray:
    """An uninitialised array that starts on a cache line, so that no vector straddles two."""
    raw = np.empty(size + 8)
    skip = (-(np.intp(raw.ctypes.data) // 8)) % 8
    return raw[skip : skip + size]

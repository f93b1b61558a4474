"""A numba type that holds many single-precision numbers and computes on all of them at once.

It is an LLVM vector, which becomes whatever SIMD instructions the processor has. The lanes never
mix, so a value's result does not depend on its neighbours. Left to vectorise plain loops by
itself, the compiler made the Joint Deficit Index several times slower.

Only kernels can call the intrinsics. A plain number stands for every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

WIDTH = 64
# Callers leave out an intrinsic's first argument, which its type hints do not know.
intrinsic: Any = extending.intrinsic
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="dryline_lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def new_buffer(rows: int) -> np.ndarray:
    """Zeros for `load` and `store`, aligned: rows that straddle cache lines load at half speed."""
    spare = np.zeros((rows + 1) * WIDTH, np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start - WIDTH].reshape(rows, WIDTH)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `emit(builder, *vectors)` as a code generator that spreads plain numbers first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = []
        for value, kind in zip(arguments, signature.args, strict=True):
            if kind != _LANES:
                number = context.cast(builder, value, kind, types.float32)
                value = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
                value = builder.shuffle_vector(value, value, _INTEGERS(None))
            vectors.append(value)
        return emit(builder, *vectors)

    return generate


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    generate = _lanewise(
        lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])
    )

    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return _LANES(*arguments) if _LANES in arguments else None

    for symbol in symbols:
        infer_global(symbol)(Typing)
        for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(symbol, *kinds)(generate)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")


def _call(builder: Any, name: str, x: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, [x])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [arguments[1]])


@intrinsic
def load(typing: Any, buffer: Any, row: Any) -> Any:
    """A row of a C-ordered float32 buffer of shape `(rows, WIDTH)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_FLOATS)

    return _LANES(buffer, types.intp), generate


@intrinsic
def store(typing: Any, buffer: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.none(buffer, types.intp, _LANES), generate


@intrinsic
def fill(typing: Any, number: Any) -> Any:
    return _LANES(number), _lanewise(lambda builder, x: x)


@intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _LANES(a, b, then, otherwise), _lanewise(emit)


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    return _LANES(x), _lanewise(lambda builder, x: _call(builder, "sqrt", x))


@intrinsic
def magnitude(typing: Any, x: Any) -> Any:
    return _LANES(x), _lanewise(lambda builder, x: _call(builder, "fabs", x))


@intrinsic
def nearest_whole(typing: Any, x: Any) -> Any:
    return _LANES(x), _lanewise(lambda builder, x: _call(builder, "rint", x))


@intrinsic
def times_power_of_two(typing: Any, x: Any, whole: Any) -> Any:
    """x·2^whole, by adding to the exponent's bits. The result must be a normal number."""

    def emit(builder: Any, x: Any, whole: Any) -> Any:
        shifted = builder.shl(builder.fptosi(whole, _INTEGERS), _INTEGERS([23] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(x, _INTEGERS), shifted), _FLOATS)

    return _LANES(x, whole), _lanewise(emit)


@intrinsic
def nearest_exponent(typing: Any, x: Any) -> Any:
    """The whole e for which x / 2^e lies between √½ and √2."""

    def emit(builder: Any, x: Any) -> Any:
        above_root_half = builder.sub(
            builder.bitcast(x, _INTEGERS), _INTEGERS([0x3F3504F3] * WIDTH)
        )
        return builder.sitofp(builder.ashr(above_root_half, _INTEGERS([23] * WIDTH)), _FLOATS)

    return _LANES(x), _lanewise(emit)

"""A vector type for kernels: sixteen float32 lanes as one value, so that sixteen radials are swept at once.

The compiler puts simple loops on vector units by itself, but not a search that keeps its best so far in
registers. Arithmetic takes lanes or plain numbers. LLVM splits the lanes to suit any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    """Numba's type for the vector."""

    def __init__(self) -> None:
        super().__init__("lanes")


_TYPE = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba that the type is held as one LLVM vector."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number repeated in every lane."""
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        vector = value
        if kind != _TYPE:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
            vector = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        vectors.append(vector)
    return vectors


def _operation(emit: Callable[..., Any], count: int, result: Any = _TYPE) -> Any:
    """An intrinsic of `count` arguments, each lanes or a number, whose LLVM code `emit` writes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, arguments))

    by_count = {  # Numba reads the number of arguments from the function
        1: lambda _, a: (result(a), generate),
        2: lambda _, a, b: (result(a, b), generate),
        4: lambda _, a, b, c, d: (result(a, b, c, d), generate),
    }
    return intrinsic(by_count[count])


def _llvm(name: str) -> Callable[..., Any]:
    """An `emit` that calls LLVM's function of this name on each lane."""

    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, vectors, fastmath=("nnan", "ninf", "nsz"))

    return emit


def _any_above(builder: Any, first: Any, second: Any) -> Any:
    """Whether first > second in any lane."""
    bits = builder.bitcast(builder.fcmp_ordered(">", first, second), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _where_above(builder: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if first > second, and else `otherwise`."""
    return builder.select(builder.fcmp_ordered(">", first, second), then, otherwise)


broadcast = _operation(lambda _, vector: vector, 1)  # a number in every lane
sqrt = _operation(_llvm("sqrt"), 1)
maximum = _operation(_llvm("maxnum"), 2)
any_above = _operation(_any_above, 2, types.boolean)
where_above = _operation(_where_above, 4)


def _define_operator(symbol: Any, instruction: str) -> None:
    """Make a Python operator work on lanes, as this LLVM instruction."""
    compute = _operation(lambda builder, first, second: getattr(builder, instruction)(first, second), 2)

    @overload(symbol, jit_options={"forceinline": True})
    def choose(first, second):  # type: ignore[no-untyped-def]  # Numba wants the two signatures alike
        return (lambda first, second: compute(first, second)) if _TYPE in (first, second) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the lanes at work[row, point], from the arguments of `load` or `store`."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, point = (context.cast(builder, arguments[k], signature.args[k], types.intp) for k in (1, 2))
    points = builder.extract_value(array.shape, 1)
    return builder.gep(
        builder.bitcast(array.data, _VECTOR.as_pointer()), [builder.add(builder.mul(row, points), point)]
    )


def _load(typing_context: Any, work: Any, row: Any, point: Any) -> Any:
    """Read work[row, point], of a contiguous float32 array (rows, points, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _TYPE(work, row, point), generate


def _store(typing_context: Any, work: Any, row: Any, point: Any, value: Any) -> Any:
    """Write `value` to work[row, point]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(work, row, point, _TYPE), generate


def _load_pairs(typing_context: Any, values: Any, places: Any, first: Any, offset: Any) -> Any:
    """Read the float32 `values` at places[first : first + LANES] + offset, and the value after each, as two vectors.

    Each pair is fetched as one, which takes half the loads, and beats the processors' own gathering.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = []
        for array, shift in ((0, 3), (1, 2)):
            data = context.make_array(signature.args[array])(context, builder, arguments[array]).data
            starts.append(
                builder.gep(
                    data, [context.cast(builder, arguments[shift], signature.args[shift], types.intp)]
                )
            )
        word = ir.IntType(64)
        index = ir.IntType(32)
        words = ir.VectorType(word, LANES)(ir.Undefined)
        for lane in map(index, range(LANES)):
            place = builder.zext(builder.load(builder.gep(starts[1], [lane])), word)
            pair = builder.load(builder.bitcast(builder.gep(starts[0], [place]), word.as_pointer()), align=4)
            words = builder.insert_element(words, pair, lane)
        both = builder.bitcast(words, ir.VectorType(ir.FloatType(), 2 * LANES))
        masks = (ir.VectorType(index, LANES)(list(range(side, 2 * LANES, 2))) for side in (0, 1))
        return context.make_tuple(
            builder, signature.return_type, [builder.shuffle_vector(both, both, mask) for mask in masks]
        )

    return types.UniTuple(_TYPE, 2)(values, places, first, offset), generate


load_pairs: Any = intrinsic(_load_pairs)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)

"""Vectors of floats for numba, so that one instruction moves many neurons.

numba vectorises only long loops of plain arithmetic, which a ring of five neurons is not. A `Lanes`
is one LLVM vector instead: LLVM maps it to whatever registers the processor has. It takes + - * /,
comparisons, `abs`, `min`, `max`, `math.exp` and `math.tanh`, mixed freely with numbers. Every
function here also takes plain floats, so equations are written once.

A `Rows` points at consecutive vectors, and is indexed as an array is.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_jitable, register_model

_FLAGS = ("contract", "arcp")  # allow fused multiply-adds, and multiplying by a constant's inverse
intrinsic: Any = extending.intrinsic  # its own annotation keeps the typing context as an argument
_INDEX = ir.IntType(32)

inlined = register_jitable(forceinline=True, error_model="numpy")
"""Marks a function that the kernel may call, and that Python still can."""


class Lanes(types.Type):
    def __init__(self, dtype: types.Type, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


class Rows(types.Type):
    def __init__(self, item: types.Type) -> None:
        self.item = item
        super().__init__(f"Rows({item})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


@register_model(Rows)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Rows) -> None:
        super().__init__(manager, kind, manager.lookup(kind.item).get_value_type().as_pointer())


def _common(*kinds: types.Type) -> Lanes | None:
    """The vector type among these, if there is one and the others are numbers."""
    vectors = {kind for kind in kinds if isinstance(kind, Lanes)}
    fit = all(isinstance(kind, Lanes | types.Number) for kind in kinds)
    return vectors.pop() if fit and len(vectors) == 1 else None


def _spread(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    """`value` as a `wanted`: a number goes into every lane."""
    if kind == wanted:
        return value
    if not isinstance(wanted, Lanes):
        return context.cast(builder, value, kind, wanted)
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, kind, wanted.dtype), _INDEX(0))
    return builder.shuffle_vector(one, empty, ir.VectorType(_INDEX, wanted.width)(None))


def _define(function: Callable[..., Any], emit: Callable[..., Any], compares: bool = False) -> None:
    """Give vectors a function of two arguments. `emit` takes an IR builder and the two."""

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        kind = _common(a, b)
        assert kind is not None

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            both = zip(values, signature.args, strict=True)
            return emit(builder, *(_spread(context, builder, *one, kind) for one in both))

        return (Lanes(types.boolean, kind.width) if compares else kind)(a, b), generate

    overload(function, strict=False, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if _common(a, b) else None
    )


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_function, lambda b, x, y, name=_instruction: getattr(b, name)(x, y, flags=_FLAGS))
for _function, _sign in {operator.lt: "<", operator.gt: ">"}.items():
    _define(_function, lambda b, x, y, sign=_sign: b.fcmp_ordered(sign, x, y), compares=True)
for _function, _sign in {min: "<", max: ">"}.items():
    _define(_function, lambda b, x, y, sign=_sign: b.select(b.fcmp_ordered(sign, x, y), x, y))


def _for_lanes(function: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Use the decorated function of one argument for `function`, where that is a vector."""

    def register(body: Callable[..., Any]) -> Callable[..., Any]:
        overload(function, strict=False, jit_options={"forceinline": True})(
            lambda x: body if isinstance(x, Lanes) else None
        )
        return body

    return register


@_for_lanes(operator.neg)
def _negative(x: Any) -> Any:
    return -1.0 * x


@_for_lanes(abs)
def _size(x: Any) -> Any:
    return max(x, -x)


@_for_lanes(math.exp)
def _exp(x: Any) -> Any:
    """exp(x) = 2ᵏ exp(r), with k whole and |r| ≤ ln 2 / 2. Past ±60 it is that of ±60."""
    x = min(max(x, -60.0), 60.0)
    whole, power = _split(x * 1.4426950408889634)
    return power * exp_near_zero(x - whole * 0.6931471805599453)


@_for_lanes(math.tanh)
def _tanh(x: Any) -> Any:
    return 1.0 - 2.0 / (1.0 + math.exp(2.0 * x))


def exp_near_zero(x: Any) -> Any:
    """exp(x) for |x| ≤ 0.35, within 3e-10."""
    return math.exp(x)


@overload(exp_near_zero, jit_options={"forceinline": True})
def _exp_near_zero(x):  # type: ignore[no-untyped-def]
    def single(x):  # type: ignore[no-untyped-def]
        xx = x * x
        return 1.0 + x + xx * (1 / 2 + x * (1 / 6) + xx * (1 / 24 + x * (1 / 120) + xx * (1 / 720)))

    def double(x):  # type: ignore[no-untyped-def]
        # Taylor's series, grouped as a tree, so that few of its products wait for another.
        xx = x * x
        high = 1 / 24 + x * (1 / 120) + xx * (1 / 720 + x * (1 / 5040) + xx * (1 / 40320))
        return 1.0 + x + xx * (1 / 2 + x * (1 / 6)) + xx * xx * high

    return single if getattr(x, "dtype", x) == types.float32 else double


@intrinsic
def _split(_: Any, x: Any) -> Any:
    """The nearest whole number k, and 2ᵏ. Adding 1.5 × 2^digits leaves k in the lowest bits."""
    bits = x.dtype.bitwidth
    digits, bias = {32: (23, 127), 64: (52, 1023)}[bits]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats, whole = values[0].type, ir.VectorType(ir.IntType(bits), x.width)
        offset = floats([1.5 * 2**digits + bias] * x.width)
        raised = builder.fadd(values[0], offset, flags=("contract",))
        power = builder.shl(builder.bitcast(raised, whole), whole([digits] * x.width))
        both = builder.fsub(raised, offset), builder.bitcast(power, floats)
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(x, 2)(x), generate


def where(condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, lane by lane."""
    return yes if condition else no


@intrinsic
def _select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    kind = _common(yes, no) or types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_spread(context, builder, *one, kind) for one in both))

    return kind(condition, yes, no), generate


overload(where, strict=False, jit_options={"forceinline": True})(
    lambda condition, yes, no: lambda condition, yes, no: _select(condition, yes, no)
)


@intrinsic
def true_lanes(_: Any, condition: Any) -> Any:
    """A bit for each lane in which `condition` holds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(getattr(condition, "width", 1)))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(condition), generate


@intrinsic
def summed(_: Any, x: Any) -> Any:
    """The sum of all the lanes, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, width = values[0], getattr(x, "width", 1)
        for level in range(width.bit_length() - 1):
            partners = ir.VectorType(_INDEX, width)([k ^ 1 << level for k in range(width)])
            value = builder.fadd(value, builder.shuffle_vector(value, value, partners))
        return value

    return x(x), generate


@intrinsic(prefer_literal=True)
def rows_of(_: Any, array: Any, width: Any) -> Any:
    """A contiguous array's numbers, `width` at a time. For a width of 1, they stay plain floats."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    kind = Rows(Lanes(array.dtype, width.literal_value) if width.literal_value > 1 else array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(kind))

    return kind(array, width), generate


@intrinsic(prefer_literal=True)
def spare_rows(_: Any, like: Any, count: Any) -> Any:
    """Rows on the stack, which the compiler can keep in registers."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once(builder, values[0].type.pointee, count.literal_value)

    return like(like, count), generate


@intrinsic
def rows_after(_: Any, rows: Any, count: Any) -> Any:
    return rows(rows, types.intp), lambda c, builder, s, values: builder.gep(values[0], values[1:])


@intrinsic
def gathered(_: Any, rows: Any, places: Any, row: Any) -> Any:
    """The numbers at `places[row]`, counted number by number from the start of `rows`."""
    width = getattr(rows.item, "width", 1)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.Constant(context.get_value_type(rows.item), ir.Undefined)
        numbers = builder.bitcast(
            values[0], getattr(result.type, "element", result.type).as_pointer()
        )
        first = builder.mul(values[2], values[2].type(width))
        table = builder.gep(context.make_array(places)(context, builder, values[1]).data, [first])
        for lane in range(width):
            place = builder.load(builder.gep(table, [_INDEX(lane)]))
            number = builder.load(builder.gep(numbers, [place]))
            result = builder.insert_element(result, number, _INDEX(lane)) if width > 1 else number
        return result

    return rows.item(rows, places, types.intp), generate


@intrinsic
def _load(_: Any, rows: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.gep(values[0], values[1:]), align=4)

    return rows.item(rows, types.intp), generate


@intrinsic
def _store(_: Any, rows: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = _spread(context, builder, values[2], value, rows.item)
        builder.store(item, builder.gep(values[0], [values[1]]), align=4)
        return context.get_dummy_value()

    return types.none(rows, types.intp, value), generate


overload(operator.getitem, strict=False, jit_options={"forceinline": True})(
    lambda rows, k: (lambda rows, k: _load(rows, k)) if isinstance(rows, Rows) else None
)
overload(operator.setitem, strict=False, jit_options={"forceinline": True})(
    lambda rows, k, x: (lambda rows, k, x: _store(rows, k, x)) if isinstance(rows, Rows) else None
)

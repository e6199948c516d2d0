"""`Lanes`: one number for each of 32 plants, held as an LLVM vector.

Kernel code reads as if it ran one plant, with `where` in place of `if`. It is vectorised by
construction, at whatever width the processor has, and owes nothing to the loop vectoriser.
Arithmetic wraps at the lanes' own width. A plain integer beside lanes is spread over them all.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 32

Lanes: TypeAlias = Any  # exists only in compiled code


class LanesType(types.Type):
    def __init__(self, bits: int, signed: bool) -> None:
        self.bits, self.signed = bits, signed
        self.vector = ir.VectorType(ir.IntType(bits), WIDTH)
        super().__init__(f"Lanes({'i' if signed else 'u'}{bits})")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


MASK, SHORT, LONG, WORDS = LanesType(1, False), LanesType(16, True), LanesType(32, True), LanesType(32, False)


def _convert(builder: Any, value: Any, source: Any, kind: LanesType) -> Any:
    """An integer, or lanes of any width, as lanes of `kind`."""
    spread = not isinstance(source, LanesType)
    bits, target = (source.bitwidth, kind.vector.element) if spread else (source.bits, kind.vector)
    if bits != kind.bits:
        resize = builder.trunc if bits > kind.bits else builder.sext if source.signed else builder.zext
        value = resize(value, target)
    if spread:
        first = builder.insert_element(kind.vector(ir.Undefined), value, cgutils.int32_t(0))
        value = builder.shuffle_vector(first, first, LONG.vector(None))
    return value


def _widest(*operands: Any) -> LanesType | None:
    kinds = [operand for operand in operands if isinstance(operand, LanesType)]
    return max(kinds, key=lambda kind: kind.bits, default=None)


def _define(functions: list[Any], emit: Callable[..., Any], result: LanesType | None = None) -> None:
    """Teach numba a function of two operands, of which at least one is lanes."""

    def typer(left: Any, right: Any) -> Any:
        kind = _widest(left, right)
        return kind and (result or kind)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _widest(*signature.args)
        assert kind is not None
        operands = [_convert(builder, *pair, kind) for pair in zip(values, signature.args, strict=True)]
        return emit(builder, kind, *operands)

    for function in functions:
        type_callable(function)(lambda context: typer)
        for pair in (LanesType, LanesType), (LanesType, types.Integer), (types.Integer, LanesType):
            lower_builtin(function, *pair)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, kind, left, right: getattr(builder, instruction)(left, right)


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: LanesType, left: Any, right: Any) -> Any:
        return (builder.icmp_signed if kind.signed else builder.icmp_unsigned)(symbol, left, right)

    return emit


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, kind, *pair: builder.select(_comparison(symbol)(builder, kind, *pair), *pair)


def earlier(left: Lanes, right: Lanes) -> Lanes:
    """The smaller of two, lane by lane."""
    raise TypeError("lanes exist only in compiled code")


def later(left: Lanes, right: Lanes) -> Lanes:
    """The larger of two, lane by lane."""
    raise TypeError("lanes exist only in compiled code")


_define([operator.add, operator.iadd], _arithmetic("add"))
_define([operator.sub, operator.isub], _arithmetic("sub"))
_define([operator.mul], _arithmetic("mul"))
_define([operator.and_], _arithmetic("and_"))
_define([operator.or_], _arithmetic("or_"))
_define([operator.xor], _arithmetic("xor"))
_define([operator.rshift], _arithmetic("lshr"))
_define([operator.eq], _comparison("=="), MASK)
_define([operator.lt], _comparison("<"), MASK)
_define([operator.le], _comparison("<="), MASK)
_define([operator.gt], _comparison(">"), MASK)
_define([operator.ge], _comparison(">="), MASK)
_define([earlier], _extreme("<"))
_define([later], _extreme(">"))


def _cast(kind: LanesType) -> Any:
    @intrinsic
    def cast(typing: Any, value: Any) -> Any:
        return kind(value), lambda _, builder, signature, values: _convert(builder, values[0], value, kind)

    return cast


short, long, words = _cast(SHORT), _cast(LONG), _cast(WORDS)


@intrinsic
def numbers(typing: Any) -> Any:
    """Each lane's own number."""
    return SHORT(), lambda *_: SHORT.vector(list(range(WIDTH)))


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where the mask holds, `other` in the rest."""
    kind = _widest(chosen, other) or SHORT

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = _convert(builder, values[1], chosen, kind), _convert(builder, values[2], other, kind)
        return builder.select(values[0], *sides)

    return kind(mask, chosen, other), emit


@intrinsic
def anywhere(typing: Any, mask: Any) -> Any:
    """Whether the mask holds in at least one lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(mask), emit


def _lanes_of(array: Any) -> LanesType:
    return LanesType(array.dtype.bitwidth, array.dtype.signed)


def _row_address(context: Any, builder: Any, kind: Any, array: Any, row: Any, first: Any) -> Any:
    """A pointer to WIDTH neighbours in a row. Like all access here, it obeys numba's bounds checks."""
    view = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        rows, columns = cgutils.unpack_tuple(builder, view.shape)
        for index, size in ((row, rows), (first, columns), (builder.add(first, first.type(WIDTH - 1)), columns)):
            cgutils.do_boundscheck(context, builder, index, size)
    start = cgutils.get_item_pointer(context, builder, kind, view, [row, first])
    return builder.bitcast(start, _lanes_of(kind).vector.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any, first: Any) -> Any:
    """`array[row, first : first + WIDTH]`"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, array, *values), align=1)

    return (_lanes_of(array)(array, types.intp, types.intp), emit) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, row: Any, first: Any, lanes: Any) -> Any:
    """`array[row, first : first + WIDTH] = lanes`"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = _convert(builder, values[3], lanes, _lanes_of(array))
        builder.store(value, _row_address(context, builder, array, *values[:3]), align=1)
        return context.get_dummy_value()

    return (types.none(array, types.intp, types.intp, lanes), emit) if array.layout == "C" else None


@intrinsic
def gather(typing: Any, array: Any, indices: Any) -> Any:
    """`array.flat[indices]`"""
    kind = _lanes_of(array)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        result = kind.vector(ir.Undefined)
        for lane in map(cgutils.int32_t, range(WIDTH)):
            index = builder.zext(builder.extract_element(values[1], lane), cgutils.intp_t)
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, index, view.nitems)
            result = builder.insert_element(result, builder.load(builder.gep(view.data, [index])), lane)
        return result

    return (kind(array, indices), emit) if array.layout == "C" else None

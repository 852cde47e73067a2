"""How kernels are compiled, and the float32 functions that let their loops run on vector units.

A call into the C maths library would make a loop scalar, so these are Chebyshev fits.
"""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from cdma_gis.engine.compile_notice import listen_for_compiling
from cdma_gis.engine.kernel_cache import keep_on_disk

listen_for_compiling()

# Numba, not mypy, works out the types within a kernel.
f32: Any = np.float32
i32: Any = np.int32
u32: Any = np.uint32

LOG2_PER_DB = f32(np.log2(10) / 10)
DB_PER_LOG2 = f32(10 / np.log2(10))
SMALL_RATIO = f32(0.4)  # the tangent of a little over SMALL_ANGLE_DEG
SMALL_ANGLE_DEG = f32(21)

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from cdma_gis\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_COMPILED_IN = re.compile(
    r"(engine|radio|studies)\..*|antennas\.pattern|propagation\.(diffraction|models)|rasters\.ground|theory\.checks"
)
# No rounding is left to the compiler: with full fastmath, a kernel that was just compiled and the same one read
# from the cache differ in their last bits.
_EXACT = {"nnan", "ninf", "nsz"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": _EXACT,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


@functools.cache
def _source(module: str) -> str:
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@functools.cache
def _sources_hash(module: str) -> str:
    """A hash of a module's source, and of every module that it imports and that a kernel can be built from.

    Numba notices a change only in a kernel's own file, and would go on using old code from the others.
    """
    found = [module]
    for name in found:  # it grows as it is walked
        for package, names in _IMPORT.findall(_source(name)):
            inner = [
                f"{package}.{each}" for each in re.findall(r"\b[a-z_]+\b", names) if package.count(".") < 2
            ]
            found += [
                each for each in (package, *inner) if _COMPILED_IN.fullmatch(each) and each not in found
            ]
    return hashlib.sha256("".join(map(_source, found)).encode()).hexdigest()[:8]


def kernel(function: Callable[..., Any], **other_options: Any) -> Callable[..., Any]:
    """Compile a function with Numba on first use, and cache it on disk.

    Kernels release the GIL, and must never be given NaN.
    """
    options: dict[str, Any] = _OPTIONS | other_options
    compiled = njit(**options)(function)
    keep_on_disk(compiled, function, _sources_hash(function.__module__.partition(".")[2]))
    return compiled


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that may add in any order, for totals that are rounded before anyone sees them."""
    return kernel(function, fastmath=_EXACT | {"reassoc"})


def bare_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that makes no array, and so counts no references: on short rows, that costs more than the loops."""
    return kernel(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a scalar helper into the loop that calls it."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return njit(**options)(function)


def _reinterpret(source: Any, target: Any) -> Any:
    """An intrinsic that reads the bits of a `source` value as a `target` value."""

    def define(typing_context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(define)


def _call_llvm(builder: Any, name: str, arguments: Any) -> Any:
    kind = arguments[0].type
    function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind] * len(arguments)))
    return builder.call(function, arguments, fastmath=tuple(sorted(_EXACT)))


def _larger(typing_context: Any, first: Any, second: Any) -> Any:
    """The larger of two float32. Unlike `max`, a running one of these is put on vector units."""
    signature = types.float32(types.float32, types.float32)
    return signature, lambda context, builder, _, arguments: _call_llvm(builder, "llvm.maxnum", arguments)


def _multiply_add(typing_context: Any, first: Any, second: Any, third: Any) -> Any:
    """first * second + third in float32, as one instruction where the processor has it."""
    signature = types.float32(types.float32, types.float32, types.float32)
    return signature, lambda context, builder, _, arguments: _call_llvm(builder, "llvm.fmuladd", arguments)


larger: Any = intrinsic(_larger)
multiply_add: Any = intrinsic(_multiply_add)
bits_of = _reinterpret(types.float32, types.uint32)
from_bits = _reinterpret(types.uint32, types.float32)


@inline
def _cubic(t: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """a + b t + c t² + d t³."""
    return multiply_add(t, multiply_add(t, multiply_add(t, d, c), b), a)


@inline
def exp2(x: Any) -> Any:
    """2 to the power x, within 2e-7 of the true ratio, for x from -120 to 120."""
    x = min(max(x, f32(-120)), f32(120))
    whole = np.floor(x + f32(0.5))
    t = x - whole
    high = _cubic(t, 0.240221075, 0.0555035711, 0.00967603192, 0.00133908634)
    fraction = multiply_add(t, multiply_add(t, high, 0.693147188), 1.0)
    return fraction * from_bits(u32(i32(whole + f32(127)) << 23))


@inline
def log2(x: Any) -> Any:
    """The base-2 logarithm of a positive x, within 3e-6."""
    bits = bits_of(x)
    t = from_bits(u32((bits & 0x007FFFFF) | 0x3F800000)) - f32(1)
    high = _cubic(t, -0.338377198, 0.213943212, -0.0946268097, 0.02001665)
    fraction = t * _cubic(t, 1.44269298, -0.721144092, 0.477496364, high)
    return f32(i32(bits >> 23)) - f32(127) + fraction


@inline
def atan2_deg(y: Any, x: Any) -> Any:
    """The arctangent of y / x in degrees, from -180 to 180, within 5e-5."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y), f32(1e-20))
    t = ratio * ratio
    high = _cubic(t, -7.70505854, 4.76279492, -2.08329923, 0.4382184)
    angle = ratio * _cubic(t, 57.2957351, -19.094207, 11.3858404, high)
    angle = f32(90) - angle if abs(y) > abs(x) else angle
    angle = f32(180) - angle if x < 0 else angle
    return -angle if y < 0 else angle


@inline
def small_atan_deg(ratio: Any) -> Any:
    """The arctangent in degrees of a ratio within `SMALL_RATIO`, within 2e-5. It takes half the time of `atan2_deg`."""
    return ratio * _cubic(ratio * ratio, 57.2957552, -19.0935834, 11.2975693, -6.46943521)


@inline
def between(first: Any, second: Any, share: Any) -> Any:
    """Linear interpolation, exact when both ends are equal."""
    return multiply_add(second - first, share, first)

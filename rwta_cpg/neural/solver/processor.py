"""What numba compiles for: this processor, or that of `NUMBA_CPU_NAME` and `NUMBA_CPU_FEATURES`."""

from functools import cache
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import get_host_cpu_features

_SUM = """define void @sum(<16 x float>* %at) {
  %x = load <16 x float>, <16 x float>* %at
  %z = fadd <16 x float> %x, %x
  store <16 x float> %z, <16 x float>* %at
  ret void
}"""
_REGISTERS = {"zmm": "AVX-512", "ymm": "AVX2", "xmm": "SSE", ".4s": "NEON"}
NARROW_BYTES = 32
"""One of AVX2's vectors. It is two of NEON's, of which one works while the other waits."""


@cache
def vector_instructions() -> str:
    """A processor's name implies features that are not listed, so this looks at a trial's code."""
    config: Any = numba.config
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(
        binding.get_host_cpu_name() if config.CPU_NAME is None else config.CPU_NAME,
        get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES,
    )
    code = machine.emit_assembly(binding.parse_assembly(_SUM))
    return next((name for mark, name in _REGISTERS.items() if mark in code), "plain arithmetic")


def widest_bytes() -> int:
    return 2 * NARROW_BYTES if vector_instructions() == "AVX-512" else NARROW_BYTES

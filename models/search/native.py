"""How the search is compiled, and where the compiled code is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import llvmlite.binding
import numba
import platformdirs
from numba.core import cgutils, codegen, compiler, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])


class _LinkedOnly(codegen.JITCodeLibrary):
    """A kernel's code, which is neither optimised nor made into machine code by itself.

    Numba would do both again for every function on the way up to an entry point, though only the
    entry point's copy ever runs. That took over half of the time to compile.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Numba stores a function's environment in its machine code, and here there is none."""
        return SimpleNamespace(set_env=lambda name, environment: None)


class _KernelCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), name)
        return super().define_pipelines()


# Kernels allocate nothing, so they can do without reference counts, which would double their time.
_OPTIONS = {
    "pipeline_class": _KernelCompiler,
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function, *, inline: bool = False) -> Function:
    return numba.njit(forceinline=inline, **_OPTIONS)(function)  # type: ignore[call-overload]


def inlined(function: Function) -> Function:
    return kernel(function, inline=True)


def _cache_folder() -> Path | None:
    """A writable folder of the user's, named for all that the compiled code depends on.

    Numba itself would miss a change in any source file but that of the entry point.
    """
    here = Path(__file__).parent
    key = hashlib.sha256(f"{sys.version}{numba.__version__}{here}".encode())
    key.update(llvmlite.binding.get_host_cpu_name().encode())
    for source in [Path(__file__), *sorted((here / "kernels").glob("*.py"))]:
        key.update(source.read_bytes() + str(source.stat().st_mtime_ns).encode())
    user = os.getuid() if hasattr(os, "getuid") else None
    spare = Path(tempfile.gettempdir(), f"canefront-{user}")
    for root in (
        os.environ.get("NUMBA_CACHE_DIR"),
        platformdirs.user_cache_dir("canefront"),
        spare,
    ):
        if not root:
            continue
        folder = Path(root, key.hexdigest()[:16])
        try:
            Path(root).mkdir(mode=0o700, parents=True, exist_ok=True)
            # Loading the cache runs it, so a shared temporary folder must be our own.
            if root is not spare or user in (None, spare.lstat().st_uid):
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


CACHE = _cache_folder()


def entry_point(function: Function) -> Function:
    """Callable from Python, cached, and free of Python's lock while it runs."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(CACHE or "")
    try:
        return numba.njit(_nrt=False, nogil=True, cache=CACHE is not None)(function)  # type: ignore[call-overload]
    finally:
        config.CACHE_DIR = before


class _Reference(types.Type):
    """A pointer to a named tuple. Numba would copy all its arrays' headers on every call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> types.Type:
        return self.target


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        fields = kind.target.fields
        return kind.target[fields.index(name)] if name in fields else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))
    # The tuple never changes, so its fields may stay in registers while the arrays are written.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _by_reference(_: Any, value: Any) -> Any:
    """Valid until the calling function returns. That function must only pass it on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(value)(value), generate


by_reference: Any = intrinsic(_by_reference)

import asyncio
import inspect
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import pytest

import ppgfast as pf
from ppgfast._engine import engine
from ppgfast._engine.selection import available_isas

needs_core = pytest.mark.skipif(not available_isas(), reason="the compiled core is missing")


def run_python(code, **variables):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PPGFAST_")}
    return subprocess.run(
        [sys.executable, "-c", code], env=clean | variables, capture_output=True, text=True
    )


def test_the_core_was_built_where_there_is_a_compiler():
    if not os.environ.get("CI"):
        pytest.skip("only CI is sure to have a compiler")
    assert pf.backend_info().name == "cpp"
    assert pf.backend_info().isa != "scalar"


def test_config_nests_and_restores():
    before = pf.backend_info()
    with pf.config(threads=7):
        with pf.config(backend="numba"):
            assert pf.backend_info() == ("numba", "llvm", 7)
        assert pf.backend_info() == before._replace(threads=7)
    assert pf.backend_info() == before


def test_config_is_local_to_a_thread_and_to_a_task():
    async def threads_seen(count):
        with pf.config(threads=count):
            await asyncio.sleep(0)
            return pf.backend_info().threads

    async def both():
        return await asyncio.gather(threads_seen(11), threads_seen(12))

    assert asyncio.run(both()) == [11, 12]
    with ThreadPoolExecutor(1) as pool:
        default = pool.submit(pf.backend_info).result()
        with pf.config(threads=13):
            assert pool.submit(pf.backend_info).result() == default


@pytest.mark.parametrize(
    "setting", [{"backend": "gpu"}, {"threads": 0}, {"threads": 1.5}, {"isa": "mmx"}]
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(pf.PpgfastError, match=f"{next(iter(setting))}="), pf.config(**setting):
        pass


@needs_core
def test_the_environment_sets_the_defaults():
    code = "import ppgfast as pf; print(*pf.backend_info())"
    assert run_python(code, PPGFAST_ISA="scalar", PPGFAST_THREADS="3").stdout == "cpp scalar 3\n"
    assert run_python(code, PPGFAST_BACKEND="numba").stdout.startswith("numba")
    assert "PPGFAST_THREADS='many'" in run_python(code, PPGFAST_THREADS="many").stderr


def test_without_the_core_numba_takes_over_with_one_warning():
    result = run_python(
        "import sys, warnings; warnings.simplefilter('always');"
        "sys.modules['ppgfast._engine._core'] = None; import ppgfast as pf;"
        "print(pf.threshold([3.0], 1), pf.threshold([4.0], 1), pf.backend_info().name)"
    )
    assert result.stdout == "[2.] [3.] numba\n"
    assert result.stderr.count("compiled core is missing") == 1


@needs_core
def test_the_kernels_load_only_numpy_and_write_no_file(tmp_path):
    result = run_python(
        f"import os, sys; os.chdir({str(tmp_path)!r}); import numpy as np, ppgfast as pf;"
        "x = np.sin(np.arange(500.0)); pf.denoise(x); pf.wavedec(x, 'db4');"
        "pf.correlate(x, x[:50]); pf.scalogram(x, 100, [2]);"
        "print({'numba', 'scipy', 'pandas', 'pywt', 'plotly'} & set(sys.modules))",
        HOME=str(tmp_path),
    )
    assert (result.stdout, result.stderr) == ("set()\n", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("subject", ["wavelet", "cwt", "correlation", "series"])
def test_each_backend_has_every_kernel_of_the_interface(backend, subject):
    module = import_module(f"ppgfast._engine.protocols.{subject}")
    protocol = getattr(module, f"{subject.capitalize()}Kernels")
    names = {name for name, _ in inspect.getmembers(protocol, callable) if name[0] != "_"}
    assert names
    assert names <= set(dir(getattr(engine(), subject)))

"""The container image relies on warming to compile every kernel."""

import subprocess
import sys

LIST_ODD_KERNELS = """
import gc, importlib, pkgutil
from boundcut import solver
from boundcut.solver.warmup import warm_up

warm_up(everything=True)
for module in pkgutil.walk_packages(solver.__path__, "boundcut.solver."):
    importlib.import_module(module.name)
kernels = [k for k in gc.get_objects() if type(k).__name__ == "CPUDispatcher"]
kernels = [k for k in kernels if k.targetoptions.get("nogil") and "boundcut" in k.__module__]
assert len(kernels) > 20
print(*(f"{k.__module__}.{k.__name__}" for k in kernels if len(k.signatures) != 1), end="")
"""


def test_warming_gives_every_kernel_its_one_signature():
    found = subprocess.run([sys.executable, "-c", LIST_ODD_KERNELS], capture_output=True, text=True)
    assert found.returncode == 0, found.stderr
    assert found.stdout == ""

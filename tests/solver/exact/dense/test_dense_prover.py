import numpy as np
import pytest
from hypothesis import given

from boundcut.solver.exact.dense.prover import prove
from boundcut.solver.run import Run
from tests import enumeration
from tests.problems import problems


@given(problems(missing=True))
def test_proves_the_optimum_without_an_incumbent(problem):
    run = Run(problem)
    prove(run)
    assert run.is_optimal
    assert run.objective == pytest.approx(enumeration.optimum(problem))

"""Workers that die, run out of memory or hang. Each is replaced, and other calls do not notice."""

import os
import signal
import sys
from itertools import islice

import grpc
import pytest

from boundcut.v1 import outcome_pb2 as outcome
from tests.calls import connect, detail, failure_of, request, result_of, running
from tests.servers import sabotaged_server, wait_until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is for Linux")


@pytest.fixture(scope="module")
def server():
    with sabotaged_server("--worker-memory-mib", 2000, workers=2) as server:
        yield server


@pytest.fixture
def bystander(server, stub):
    """Another call runs on the same connection all through the test, and then ends well."""
    responses, worker = running(stub, server, "answer")
    yield
    os.kill(worker, signal.SIGUSR1)
    result = result_of(responses)
    assert (result.objective, result.stop_reason) == (3, outcome.STOP_REASON_PROVEN)


def restarts(server, cause):
    return server.metric("boundcut_worker_restarts_total", cause=cause)


def test_a_killed_worker_leaves_its_best_answer(server, stub, bystander):
    before = restarts(server, "died")
    responses, worker = running(stub, server, "answer, wait")
    os.kill(worker, signal.SIGKILL)
    result = result_of(responses)
    assert (result.objective, len(result.labels)) == (3, 7)
    assert result.stop_reason == outcome.STOP_REASON_WORKER_LOST
    assert "SIGKILL" in result.notes[-1]
    assert restarts(server, "died") == before + 1
    assert result_of(stub.Solve(request())).objective == 3


def test_a_crash_before_any_answer_is_an_error(stub, bystander):
    error = failure_of(stub.Solve(request(method="crash")))
    assert (error.code(), detail(error).reason) == (grpc.StatusCode.ABORTED, "WORKER_LOST")
    assert "SIGSEGV" in error.details()


@on_linux
def test_the_memory_cap_before_any_answer_is_an_error(stub, bystander):
    error = failure_of(stub.Solve(request(method="hoard")))
    assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert detail(error).reason == "MEMORY_LIMIT"
    assert "--worker-memory-mib 2000" in error.details()


@on_linux
def test_the_memory_cap_leaves_the_best_answer(server, stub):
    responses, worker = running(stub, server, "answer, hoard")
    os.kill(worker, signal.SIGUSR1)
    result = result_of(responses)
    assert (result.objective, result.stop_reason) == (3, outcome.STOP_REASON_MEMORY_LIMIT)


def test_a_bug_is_logged_without_its_text_and_costs_no_worker(server, stub):
    workers = server.worker_ids()
    assert failure_of(stub.Solve(request(method="bug"))).code() == grpc.StatusCode.INTERNAL
    [entry] = wait_until(lambda: server.logs("solver fault"))
    assert entry["trace"][-1] == "KeyError"
    assert "secret" not in "".join(server.stderr)
    assert set(workers) <= set(server.worker_ids())


def test_a_deaf_solver_still_has_a_heartbeat_and_cancelling_kills_it(server, stub):
    before = restarts(server, "slow_to_stop")
    responses, _ = running(stub, server, "hang")
    assert all(response.HasField("progress") for response in islice(responses, 3))
    responses.cancel()
    wait_until(lambda: restarts(server, "slow_to_stop") == before + 1, 30)
    assert server.metric("boundcut_busy_workers") == 0


def test_a_deadline_delivers_the_best_answer_even_if_the_solver_is_late(server, stub):
    result_of(stub.Solve(request()))  # loads the kernels
    responses, _ = running(stub, server, "answer, hang", timeout=8)
    result = result_of(responses)
    assert (result.objective, result.stop_reason) == (3, outcome.STOP_REASON_TIME_LIMIT)


def test_a_worker_that_hangs_is_replaced_by_the_spare():
    with sabotaged_server("--hang-seconds", 4, spares=1) as server, connect(server) as stub:
        spares = set(server.worker_ids())
        responses, worker = running(stub, server)
        os.kill(worker, signal.SIGSTOP)
        error = failure_of(responses)
        assert (error.code(), detail(error).reason) == (grpc.StatusCode.ABORTED, "WORKER_LOST")
        assert "hung" in error.details()

        stuck = stub.Solve(request(method="hang", time_limit={"nanos": 1000}))
        assert "hung" in failure_of(stuck).details()
        lost = wait_until(lambda: server.logs("worker lost", cause="hung")[1:])
        assert {worker, lost[0]["worker"]} == spares

"""Metrics, probes and logs."""

import json
import subprocess
import sys

import pytest

from boundcut.v1 import service_pb2
from tests.calls import failure_of, hard_problem, request, result_of
from tests.servers import clean_environment, wait_until


def test_a_call_shows_in_the_metrics(server, stub):
    solve = {"grpc_method": "Solve", "grpc_type": "server_stream"}
    series = {
        "grpc_server_started_total": solve,
        "grpc_server_handled_total": solve | {"grpc_code": "OK"},
        "grpc_server_msg_received_total": solve,
        "grpc_server_handling_seconds_count": solve,
        "grpc_server_msg_sent_total": solve,
        "boundcut_results_total": {},
        "boundcut_lp_seconds_sum": {},
        "boundcut_region_growing_seconds_sum": {},
    }
    before = [server.metric(name, **labels) for name, labels in series.items()]
    responses = list(stub.Solve(request(hard_problem(12), method="bmulticut")))
    timings = result_of(responses).timings
    after = [server.metric(name, **labels) for name, labels in series.items()]
    rises = [new - old for old, new in zip(before, after, strict=True)]
    seconds = [timings.lp_seconds, timings.region_growing_seconds]
    assert rises == pytest.approx([1, 1, 1, 1, len(responses), 1, *seconds])
    assert min(seconds) > 0


def test_probes(server):
    assert [server.get(path)[0] for path in ("/readyz", "/livez", "/other")] == [200, 200, 404]
    probe = [sys.executable, "-m", "boundcut.service.probe"]
    env = clean_environment(BOUNDCUT_METRICS=server.metrics_address)
    assert subprocess.run(probe, env=env).returncode == 0


def test_logs_are_json_with_a_request_id_and_nothing_of_the_graph(server, stub):
    graph = {"sources": [0], "targets": [1], "weights": [731.0625], "node_names": ["Quux", "Zot"]}
    good = service_pb2.SolveRequest(problem={"graph": graph})
    result_of(stub.Solve(good, metadata=[("x-request-id", "good-1")]))
    bad = service_pb2.SolveRequest(problem={"graph": graph}, options={"method": "Quux"})
    failure_of(stub.Solve(bad, metadata=[("x-request-id", "bad-1")]))

    [refused] = wait_until(lambda: server.logs("call ended", request_id="bad-1"))
    [served] = server.logs("call ended", request_id="good-1")
    assert (served["rpc"], served["code"], served["status"]) == ("Solve", "OK", "optimal")
    assert (refused["code"], refused["reason"]) == ("INVALID_ARGUMENT", "INVALID_INPUT")
    assert all({"time", "level", "event"} <= json.loads(line).keys() for line in server.stderr)
    assert not any(secret in "".join(server.stderr) for secret in ("Quux", "Zot", "731.06"))


def test_a_request_id_that_is_unfit_for_a_log_is_replaced(server, stub):
    responses = stub.Solve(request(), metadata=[("x-request-id", '"}, {"forged": 1')])
    result_of(responses)
    request_id = dict(responses.trailing_metadata())["x-request-id"]
    assert request_id.isalnum()
    wait_until(lambda: server.logs("call ended", request_id=request_id))

# These expect the scrape job to be named boundcut.
groups:
  - name: boundcut
    rules:
      - alert: BoundcutDown
        expr: up{job="boundcut"} == 0 or absent(up{job="boundcut"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: A server does not answer scrapes.

      - alert: BoundcutWorkersMissing
        expr: boundcut_ready_workers < boundcut_configured_workers
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Workers do not start. The log event "worker could not start" says why.

      - alert: BoundcutSolverFault
        expr: sum by (instance) (increase(grpc_server_handled_total{job="boundcut", grpc_code="Internal"}[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: A call met a bug. The log event "solver fault" has its trace.

      - alert: BoundcutWorkersLost
        expr: sum by (instance) (increase(boundcut_worker_restarts_total{cause=~"died|hung"}[15m])) > 2
        labels:
          severity: warning
        annotations:
          summary: Workers keep dying or hanging. Is the container short of memory?

      - alert: BoundcutMemoryCapReached
        expr: increase(boundcut_worker_restarts_total{cause="memory"}[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: A call ran out of memory. Raise --worker-memory-mib, or lower --max-edges.

      - alert: BoundcutOverloaded
        expr: rate(boundcut_overloads_total[5m]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Calls are refused for a full queue. Add workers or replicas.

      - alert: BoundcutQueueStuck
        expr: min_over_time(boundcut_queue_depth[5m]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The queue never empties. Add workers or replicas, or lower --max-seconds.

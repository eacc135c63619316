"""The gRPC server: message conversion, worker pool and metrics."""

# Headless: the name resolves to every ready pod, so that a client's round robin balances calls.
# A cluster IP would balance only connections, and gRPC keeps one open.
apiVersion: v1
kind: Service
metadata:
  name: boundcut
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: boundcut
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc}
    - {name: metrics, port: 9464, targetPort: metrics}

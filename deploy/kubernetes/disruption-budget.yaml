apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: boundcut
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: boundcut

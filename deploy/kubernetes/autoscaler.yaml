# A busy worker uses a whole core, so CPU use is the share of workers that are busy.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: boundcut
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: boundcut}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600  # removing a pod cuts its long calls short

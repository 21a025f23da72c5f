# Needs KubeRay 1.4 or later. Push the image to a registry that your nodes reach, and write its
# name after both `image:` below. Then:
#   kubectl create secret generic routelab --from-literal=token=$(openssl rand -hex 32)
#   kubectl apply -f docker/kuberay.yaml
#   kubectl port-forward service/routelab-head-svc 8265
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: routelab-jobs }
spec:
  accessModes: [ReadWriteOnce]
  resources: { requests: { storage: 10Gi } }
---
apiVersion: ray.io/v1
kind: RayCluster
metadata: { name: routelab }
spec:
  rayVersion: "2.61.0"
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2
    env: &environment
      - { name: RAY_AUTH_MODE, value: token }
      - name: RAY_AUTH_TOKEN
        valueFrom: { secretKeyRef: { name: routelab, key: token } }
      - { name: RAY_USAGE_STATS_ENABLED, value: "0" }
      - { name: RAY_ENABLE_UV_RUN_RUNTIME_ENV, value: "0" }
  headGroupSpec:
    rayStartParams: { num-cpus: "0" }
    template:
      spec:
        # The autoscaler takes each pod for one Ray node, so a pod is replaced and never restarted.
        restartPolicy: Never
        securityContext: { runAsNonRoot: true, fsGroup: 1000 }
        containers:
          - name: head
            image: routelab
            env: *environment
            resources: { limits: { cpu: "2", memory: 4Gi } }
            volumeMounts: [{ name: jobs, mountPath: /data/jobs }]
        volumes:
          - name: jobs
            persistentVolumeClaim: { claimName: routelab-jobs }
  workerGroupSpecs:
    - groupName: solvers
      replicas: 0
      minReplicas: 0
      maxReplicas: 32
      rayStartParams: {}
      template:
        spec:
          restartPolicy: Never
          securityContext: { runAsNonRoot: true }
          containers:
            - name: worker
              image: routelab
              env: *environment
              resources: { limits: { cpu: "4", memory: 4Gi } }

# NOT TESTED in a cluster. It needs:
# - a ConfigMap "gatehost" with the configuration and its policies;
# - a Secret "gatehost" with the key "token";
# - an image "my-gates" with cp, and with your components in /gates, since a ConfigMap holds only 1 MiB.
#   Name them as component = "/gates/NAME.wasm".
# A change to the first two counts without a restart, once the kubelet has brought it. Mount neither
# with subPath, which never gets a change.
apiVersion: apps/v1
kind: Deployment
metadata: { name: gatehost }
spec:
  replicas: 2
  selector: { matchLabels: { app: gatehost } }
  template:
    metadata: { labels: { app: gatehost } }
    spec:
      # 5 s of preStop, 20 s of draining, and the last lines of the logs.
      terminationGracePeriodSeconds: 35
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 65532 }
      initContainers:
        - name: gates
          image: my-gates
          command: [cp, -R, /gates/., /copies]
          volumeMounts: [{ name: gates, mountPath: /copies }]
      containers:
        - name: gatehost
          image: gatehost
          args:
            - serve
            - --config=/etc/gatehost/gatehost.toml
            - --token-file=/run/gatehost/token
            - --listen=0.0.0.0:8181
            - --decision-log=-
          ports: [{ containerPort: 8181 }]
          # It listens once its gates are compiled, which may take 30 s of CPU for each.
          startupProbe: { httpGet: { path: /healthz, port: 8181 }, periodSeconds: 2, failureThreshold: 300 }
          readinessProbe: { httpGet: { path: /readyz, port: 8181 }, timeoutSeconds: 3 }
          livenessProbe: { httpGet: { path: /healthz, port: 8181 }, timeoutSeconds: 3 }
          # Room for compile-memory (1 GiB), and twice a total-memory of 256 MiB during a reload.
          resources: { requests: { cpu: 500m, memory: 512Mi }, limits: { memory: 2Gi } }
          # Gives the service time to stop sending requests before the listener closes.
          lifecycle: { preStop: { exec: { command: [sleep, "5"] } } }
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false }
          volumeMounts:
            - { name: config, mountPath: /etc/gatehost, readOnly: true }
            - { name: token, mountPath: /run/gatehost, readOnly: true }
            - { name: gates, mountPath: /gates, readOnly: true }
            - { name: cache, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: gatehost } }
        - { name: token, secret: { secretName: gatehost } }
        - { name: gates, emptyDir: {} }
        - { name: cache, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: gatehost }
spec:
  selector: { app: gatehost }
  ports: [{ port: 8181 }]

# NOT TESTED. It needs a ConfigMap "gatehost" with the configuration and its files, and a Secret
# "gatehost" with the key "token". A change to the ConfigMap is reloaded without a restart.
apiVersion: apps/v1
kind: Deployment
metadata: { name: gatehost }
spec:
  replicas: 2
  selector: { matchLabels: { app: gatehost } }
  template:
    metadata: { labels: { app: gatehost } }
    spec:
      containers:
        - name: gatehost
          image: gatehost
          ports: [{ containerPort: 8181 }]
          env:
            - name: GATEHOST_TOKEN
              valueFrom: { secretKeyRef: { name: gatehost, key: token } }
          readinessProbe: { httpGet: { path: /readyz, port: 8181 } }
          livenessProbe: { httpGet: { path: /healthz, port: 8181 }, initialDelaySeconds: 30 }
          # Gives the service time to stop sending requests before the listener closes.
          lifecycle: { preStop: { exec: { command: [sleep, "5"] } } }
          securityContext: { runAsNonRoot: true, readOnlyRootFilesystem: true, allowPrivilegeEscalation: false }
          volumeMounts:
            - { name: config, mountPath: /etc/gatehost, readOnly: true }
            - { name: cache, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: gatehost } }
        - { name: cache, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: gatehost }
spec:
  selector: { app: gatehost }
  ports: [{ port: 8181 }]

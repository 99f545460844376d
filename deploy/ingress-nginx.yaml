# NOT TESTED with the controller, which must allow snippets. It sets the three headers below itself:
#
#   [server.forward-auth]
#   uri-header = "X-Original-URL"
#   method-header = "X-Original-Method"
#   request-attributes = { address = "X-Real-Ip" }
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: app
  annotations:
    nginx.ingress.kubernetes.io/auth-type: basic
    nginx.ingress.kubernetes.io/auth-secret: users
    nginx.ingress.kubernetes.io/auth-url: http://gatehost.default.svc.cluster.local:8181/forward-auth
    # Without the first line, a client's own X-Forwarded-Groups would reach gatehost.
    nginx.ingress.kubernetes.io/auth-snippet: |
      proxy_pass_request_headers off;
      proxy_set_header X-Forwarded-User $remote_user;
      proxy_set_header traceparent $http_traceparent;
      proxy_set_header X-Gatehost-Token "YOUR-TOKEN";
spec:
  ingressClassName: nginx
  rules:
    - host: app.example.org
      http:
        paths:
          - path: /
            pathType: Prefix
            backend: { service: { name: app, port: { number: 3000 } } }

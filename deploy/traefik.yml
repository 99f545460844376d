# Traefik's dynamic configuration. It gives gatehost the client's address in X-Forwarded-For, and
# no X-Real-Ip.
http:
  middlewares:
    # An empty value removes the client's own header.
    forget-identity:
      headers:
        customRequestHeaders:
          X-Forwarded-User: ""
          X-Forwarded-Groups: ""
          X-Gatehost-Token: YOUR-TOKEN
    # It knows no groups. An ACL policy can give users theirs.
    sign-in:
      basicAuth:
        usersFile: /etc/traefik/users
        headerField: X-Forwarded-User
    gatehost:
      forwardAuth:
        address: http://127.0.0.1:8181/forward-auth
        # Otherwise a client could name another method and target than those it asks for.
        trustForwardHeader: false
        # No other header reaches gatehost. Let it believe none that a client can choose.
        authRequestHeaders: [X-Forwarded-User, X-Forwarded-Groups, X-Gatehost-Token, traceparent]
    forget-token:
      headers:
        customRequestHeaders:
          X-Gatehost-Token: ""
  routers:
    app:
      rule: PathPrefix(`/`)
      middlewares: [forget-identity, sign-in, gatehost, forget-token]
      service: app
  services:
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000

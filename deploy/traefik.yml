# NOT TESTED. Traefik's dynamic configuration.
http:
  middlewares:
    # An empty value removes the client's own header.
    forget-identity:
      headers:
        customRequestHeaders:
          X-Forwarded-User: ""
          X-Forwarded-Groups: ""
    sign-in:
      basicAuth:
        usersFile: /etc/traefik/users
        headerField: X-Forwarded-User
    gatehost:
      forwardAuth:
        address: http://127.0.0.1:8181/forward-auth
        # Otherwise a client could name another method and target than those it asks for.
        trustForwardHeader: false
        authRequestHeaders: [X-Forwarded-User, X-Forwarded-Groups]
  routers:
    app:
      rule: PathPrefix(`/`)
      middlewares: [forget-identity, sign-in, gatehost]
      service: app
  services:
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000

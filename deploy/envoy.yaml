# NOT TESTED. Part of an HTTP connection manager. Envoy sends the original method and path, so
# gatehost.toml needs target = "request" under [server.forward-auth].
# Envoy must go on refusing a target that has a #, which gatehost cannot see in this mode.
early_header_mutation_extensions:
  - name: forget-identity
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
      mutations:
        - remove: x-forwarded-user
        - remove: x-forwarded-groups
http_filters:
  # Your authentication goes here, and sets those two headers: jwt_authn's claim_to_headers can.
  - name: envoy.filters.http.ext_authz
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
      failure_mode_allow: false
      allowed_headers:
        patterns:
          - exact: x-forwarded-user
          - exact: x-forwarded-groups
      http_service:
        path_prefix: /forward-auth
        server_uri: { uri: "http://127.0.0.1:8181", cluster: gatehost, timeout: 1s }
  - name: envoy.filters.http.router
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

# The manifests of ../kubernetes, with a sweep in place of the one search. See docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - ../kubernetes

patches:
  - target:
      kind: Job
      name: psmdp-coordinator
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/args
        value:
          - sweep
          - $(PSMDP_PROBLEM)
          - --vary=drift=0.05,0.1,0.2
          - --listen=0.0.0.0:50051
          - --metrics-listen=0.0.0.0:9464
          - --out=/data/$(RUN)

# A coordinator and three workers on one host. See docs/deploy.md.

x-psmdp: &psmdp
  image: ${IMAGE:-psmdp}
  read_only: true
  # Without a limit, each container would budget half of the whole host.
  mem_limit: ${MEMORY:-2g}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-environment: &environment
  PSMDP_TOKEN: ${PSMDP_TOKEN:?put PSMDP_TOKEN=<a long random word> in deploy/.env}
  PSMDP_LOG_FORMAT: ${PSMDP_LOG_FORMAT:-text}
  PSMDP_OTLP_ENDPOINT: ${PSMDP_OTLP_ENDPOINT:-}
  PSMDP_COORDINATOR: http://coordinator:50051

services:
  coordinator:
    <<: *psmdp
    command:
      - coordinator
      - /problem/${PROBLEM:-corridor.toml}
      - --listen=0.0.0.0:50051
      - --metrics-listen=0.0.0.0:9464
      - --checkpoint=/data/${RUN:-search}.checkpoint
      - --out=/data/${RUN:-search}.json
      - --report=/data/${RUN:-search}.html
    environment: *environment
    volumes:
      - ${PROBLEM_DIR:-../examples}:/problem:ro
      - data:/data

  worker:
    <<: *psmdp
    command: [worker, --stay]
    environment: *environment
    restart: on-failure
    deploy:
      replicas: 3

volumes:
  data:

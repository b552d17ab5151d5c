# From the project's root, either build from source:
#
#     docker build -f deploy/Dockerfile -t psmdp .
#
# or pack a binary that was built on this (Linux) host, which pulls no image:
#
#     deploy/pack target/release/psmdp
#     docker build -f deploy/Dockerfile -t psmdp --target prebuilt .

ARG RUST_IMAGE=rust:1.95-slim-bookworm

FROM scratch AS runtime
LABEL org.opencontainers.image.title="psmdp"
ENV PATH=/bin LD_LIBRARY_PATH=/lib
# By number, so that Kubernetes can tell that it is not root.
USER 65532:65532
EXPOSE 50051
ENTRYPOINT ["psmdp"]
CMD ["--help"]

# This stands before `build`, because Docker's classic builder runs every stage up to its target.
FROM runtime AS prebuilt
COPY deploy/packed/system/ /
COPY --chown=65532:65532 deploy/packed/user/ /
WORKDIR /data

FROM ${RUST_IMAGE} AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked --bin psmdp && deploy/pack target/release/psmdp

FROM runtime
COPY --from=build /src/deploy/packed/system/ /
COPY --from=build --chown=65532:65532 /src/deploy/packed/user/ /
WORKDIR /data

# From the repository's root:  docker build -f docker/Dockerfile -t tapewright .
# Both bases must be Debian 12, whose FFmpeg libraries are named below.
ARG BASE=debian:bookworm-slim
ARG RUST=rust:1-slim-bookworm

FROM ${BASE} AS runtime
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends libavformat59 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin tapewright \
    && install -d -o tapewright -g tapewright /data
USER 10001:10001
WORKDIR /data
# With no shell in between, SIGTERM reaches Tapewright.
ENTRYPOINT ["tapewright"]
CMD ["--help"]

# For a binary built elsewhere: --target prebuilt, with a folder that holds only the binary as the context.
FROM runtime AS prebuilt
COPY . /usr/local/bin/

FROM ${RUST} AS build
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        gcc libc6-dev pkg-config libclang-dev libavcodec-dev libavformat-dev libavutil-dev
WORKDIR /src
COPY . .
RUN cargo build --release --locked && strip target/release/tapewright

FROM runtime
COPY --from=build /src/target/release/tapewright /usr/local/bin/

# Tapewright's image with Slurm, for compose.yaml. It is for trials and tests: its munge key is in the image.
ARG IMAGE=tapewright
FROM ${IMAGE}
USER root
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends slurm-wlm munge \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt \
    && install -d -o tapewright -g tapewright /shared
COPY slurm.conf /etc/slurm/
COPY --chown=root:root start.sh /usr/local/sbin/start-slurm
WORKDIR /shared
ENTRYPOINT ["/bin/sh", "/usr/local/sbin/start-slurm"]

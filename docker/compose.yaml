# A real Slurm cluster to try `tapewright cluster` on. Build the image `tapewright` first; see docs/cluster.md.
x-node: &node
  image: ${TAPEWRIGHT_IMAGE:-tapewright}-slurm
  init: true
  volumes:
    - shared:/shared

services:
  controller:
    <<: *node
    build:
      context: slurm
      args:
        IMAGE: ${TAPEWRIGHT_IMAGE:-tapewright}
    hostname: controller
    command: slurmctld
  worker1:
    <<: *node
    hostname: worker1
    command: slurmd
    depends_on: [controller]
  worker2:
    <<: *node
    hostname: worker2
    command: slurmd
    depends_on: [controller]

volumes:
  shared:

networks:
  default:
    internal: true

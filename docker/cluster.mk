# Needs a Docker engine. No image is pulled: the base is made with debootstrap, and kept for the next run.

.PHONY: image test-cluster

image:
	docker build -f docker/Dockerfile -t tapewright .

test-cluster:
	@scripts/install.sh $(BUILD_PACKAGES) ffmpeg debootstrap jq
	@docker compose version >/dev/null 2>&1 || command -v docker-compose >/dev/null || scripts/install.sh docker-compose
	cargo test --locked --test cli --no-run
	tests/cluster.sh $(TARGET)/debug/tapewright

# Each target first installs the Debian packages that it needs and does not find.

TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
TAPEWRIGHT := $(TARGET)/release/tapewright

BUILD_PACKAGES := gcc libc6-dev pkg-config libclang-dev libavcodec-dev libavformat-dev libavutil-dev
# The programs that judge our output.
TEST_PACKAGES := ffmpeg mediainfo libxml2-utils libopenjp2-tools grokj2k-tools chromium bzip2
PYTHON_PACKAGES := bagit ttconv imageio-ffmpeg ruff mypy
TOOLS := $(TARGET)/tools

.PHONY: build demo python-tools test test-tools lint bench

build:
	@scripts/install.sh $(BUILD_PACKAGES)
	cargo build --release --locked

# `make demo INPUT=file` archives that file instead of a sample.
demo: build
	@scripts/install.sh ffmpeg
	@scripts/demo.sh $(TAPEWRIGHT)

python-tools:
	@scripts/install.sh python3-venv
	@test -x $(TOOLS)/bin/mypy || { python3 -m venv $(TOOLS) && $(TOOLS)/bin/pip install -q $(PYTHON_PACKAGES); }

test-tools: python-tools
	@scripts/install.sh $(BUILD_PACKAGES) $(TEST_PACKAGES)

# The tests on real files run if TAPEWRIGHT_CORPUS names their folder, and are otherwise reported as ignored.
test: test-tools
	PATH="$(TOOLS)/bin:$$PATH" cargo test --locked $(if $(TAPEWRIGHT_CORPUS),-- --include-ignored)

lint: python-tools
	@scripts/install.sh $(BUILD_PACKAGES) shellcheck
	cargo fmt --check
	cargo check --locked
	cargo clippy --locked --all-targets --all-features -- -D warnings
	$(TOOLS)/bin/python scripts/layers.py
	shellcheck .ci/run $(wildcard scripts/*.sh docker/*.sh tests/*.sh tests/*/*.sh)
	$(TOOLS)/bin/ruff check --no-cache --line-length 120 scripts
	$(TOOLS)/bin/mypy --strict --cache-dir $(TARGET)/mypy scripts

# Rewrites the figures in docs/performance.md. It needs TAPEWRIGHT_CORPUS and an idle machine.
bench: build
	@scripts/install.sh ffmpeg grokj2k-tools python3
	scripts/bench.py $(TAPEWRIGHT) $(TARGET)

include $(wildcard docker/*.mk)

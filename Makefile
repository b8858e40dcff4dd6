# `make run` and `make test` install what they need first. ARGS goes to tsvm, or to the test runner.

export PATH := $(PATH):$(HOME)/.cargo/bin
PREFIX ?= $(HOME)/.local
VECTORS := ../shared/vectors
# The first three take too long there. For the last, qemu does not report that a program is missing.
NOT_UNDER_QEMU := on_boa damaged_files_never_panic ten_minutes_of_a_looped_film says_that_it_needs_ffmpeg

.PHONY: run test lint bench install dist test-cross run-packages test-packages dist-packages test-cross-packages

run: run-packages
	@[ -d target/release ] || echo "The first build is long: about ten minutes on two cores. Later starts take a second."
	cargo run --release --locked -- $(ARGS)

# Tests that need more than cargo are marked as ignored. Each kind runs here if what it needs is there.
test: test-packages node_modules
	cargo test --locked -- $(ARGS)
	cargo test --locked --lib --test it -- --ignored $$(scripts/skipped-tests $(VECTORS)) $(ARGS)

lint: test-packages node_modules
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo check --locked --no-default-features
	npx eslint

bench: test-packages
	cargo build --release --locked
	cargo bench --locked
	benches/speed.py target/release/tsvm $(VECTORS)
	benches/window.py target/release/tsvm

install: run-packages
	cargo install --locked --path . --root "$(PREFIX)" --target-dir target
	scripts/install-extras "$(PREFIX)"

dist: dist-packages
	packaging/dist $(ARGS)

# The tests as Windows and ARM64 programs, under Wine and qemu, and a check of the source for macOS.
test-cross: test-cross-packages
	scripts/cross macos clippy --locked --all-targets -- -D warnings
	scripts/cross arm64 test --release --locked --lib --test it -- $(addprefix --skip ,$(NOT_UNDER_QEMU)) $(ARGS)
	scripts/cross windows test --release --locked --lib --test it -- $(ARGS)
	scripts/cross arm64 build --release --locked
	scripts/neon

run-packages test-packages dist-packages test-cross-packages:
	@scripts/packages $(@:-packages=)

node_modules: package-lock.json
	@scripts/packages node
	npm ci --no-audit --no-fund
	@touch $@

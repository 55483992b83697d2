GO ?= go
GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)
ZARRITA := internal/convert/testdata/node_modules

.PHONY: build run test test-slurm lint generate clean

build:
	@scripts/install-packages build
	$(GO) build -o bin/voxview ./cmd/voxview

# make run DATASET=scan.nii.gz opens that in place of the demo.
run: build
	@scripts/install-packages run
	@if [ -n "$$DISPLAY" ] || [ "$$(uname)" != Linux ]; then \
		bin/voxview $${DATASET:+"$$DATASET"}; \
	else \
		bin/voxview render "$${DATASET:-demo:mandelbulb}" -o voxview-demo.png --force && \
		echo "There is no display, so the picture is in $(CURDIR)/voxview-demo.png"; \
	fi

test: $(ZARRITA)
	@scripts/install-packages build run test
	$(GO) test -race ./...

# Starts a one-node Slurm of its own on loopback, and converts through it.
test-slurm: build
	@scripts/install-packages slurm
	scripts/test-slurm bin/voxview

lint: $(GOLANGCI)
	@scripts/install-packages build lint
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet ./...
	$(GOLANGCI) run ./...

generate:
	$(GO) generate ./...

clean:
	rm -rf bin dist .tools voxview-demo.png $(ZARRITA)

$(ZARRITA): $(dir $(ZARRITA))package-lock.json
	@command -v npm >/dev/null || scripts/install-packages node
	cd $(dir $(ZARRITA)) && npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

$(GOLANGCI):
	GOBIN="$(CURDIR)/.tools" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv .tools/golangci-lint $@

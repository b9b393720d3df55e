# make demo and make test work on a fresh machine that has Go.

LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)
AXE_VERSION := 4.14.1
AXE := .tools/node_modules/axe-core/axe.min.js
FUZZTIME ?= 5m

.PHONY: build demo test lint bench fuzz soak build-packages test-packages

build: build-packages
	CGO_ENABLED=0 go build -o bin/ ./cmd/annuaire
	go build -o bin/ ./cmd/gar-export

# At a terminal the demo keeps serving; in a script it ends after the tour.
demo: build
	@if [ -t 0 ]; then once=; else once=--once; fi; bin/annuaire demo --dir demo $$once

# The race detector makes tests several times longer. make test keeps it for the
# store, the journal and the LDAP server, which drives the directory from many
# connections. make soak runs it on all.
RACED := $(addprefix annuaire/internal/,journal ldapserver store)

# Most of a first run is compiling, which these two shorten.
test: export GOFLAGS := $(shell go env GOFLAGS) -gcflags=all=-dwarf=false
lint: export GOGC = 400

# The packages download while the linter compiles. lint has run go vet already.
# By default the race detector remaps its shadow of each large allocation, and
# sleeps a second at exit. Both are slow.
test soak: export GORACE = clear_shadow_mmap_threshold=67108864 atexit_sleep_ms=0
test: build-packages
	@$(MAKE) --no-print-directory -j2 test-packages lint
	go test -race -vet=off -timeout 12m -v $(RACED)
	go test -vet=off -timeout 12m -v $$(go list ./... | grep -vxF $(addprefix -e ,$(RACED)))

lint: build-packages $(LINT)
	go vet ./...
	$(LINT) run

bench: build
	packaging/install-packages slapd libxml2-utils
	go run ./bench $(BENCHFLAGS)

# The properties and the kills, many more times than make test has time for.
soak: test-packages
	go test -race -timeout 30m ./...
	go test -timeout 30m ./internal/acceptance -run KilledImport -kills 50
	go test -timeout 30m ./internal/gar/pipeline -run KillBetween -kill-every 1
	go test -timeout 30m ./internal/feed -run 'Deltas|UndoRestores|RoughHistories|IncrementalMembership|LeaveNoTrace' -histories 200
	go test -timeout 30m ./internal/gar/merge -run FreshExport -histories 50

# Each fuzz target in turn, for FUZZTIME.
fuzz: test-packages
	@grep -rl --include='*_test.go' '^func Fuzz' internal | sort | while read -r file; do \
		for target in $$(sed -n 's/^func \(Fuzz[A-Za-z0-9]*\).*/\1/p' "$$file"); do \
			echo "$$(dirname "$$file") $$target"; \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) "./$$(dirname "$$file")" || exit 1; \
		done; \
	done

build-packages:
	@packaging/install-packages gcc libc6-dev pkg-config libxml2-dev

test-packages: build-packages
	@packaging/install-packages $$(grep -v '^#' packaging/test-packages.txt)
	@$(MAKE) --no-print-directory --silent $(AXE)

$(AXE):
	command -v npm >/dev/null || packaging/install-packages npm
	npm install --silent --no-save --no-package-lock --no-audit --no-fund --ignore-scripts --prefix .tools axe-core@$(AXE_VERSION)

$(LINT):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv .tools/golangci-lint $@

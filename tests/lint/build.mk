# `make lint`. Each check leaves a stamp under build/lint/, so a rerun looks only at what changed.

LINT := build/lint
LINT_FILES := $(sort $(shell find $(SOURCE_FOLDERS) $(wildcard .ci) -type f -not -path '*/__pycache__/*'))
LINT_C := $(filter %.c %.h,$(LINT_FILES))
LINT_PYTHON := $(filter %.py,$(LINT_FILES))
LINT_TYPED := $(filter-out tests/system/% tests/bench/% tests/programs/% tests/labs/%,$(LINT_PYTHON))
LINT_SHELL := $(shell grep -lIE '^.!(/bin/|/usr/bin/env )(ba)?sh' $(LINT_FILES))
LINT_SCRIPTS := $(filter %.js %.cjs,$(LINT_FILES))
LINT_STYLES := $(filter %.css,$(LINT_FILES))
LINT_TIDY := $(patsubst %,$(LINT)/%.tidy,$(filter %.c,$(LINT_C)))

HOSTED_FOLDERS := tools/sim/ tools/web/ tests/host/ tests/programs/ tests/bench/ tests/labs/host/ \
    tests/labs/jobs.c
is_hosted = $(strip $(foreach folder,$(HOSTED_FOLDERS),$(findstring $(folder),$1)))

# These files compile only in a lab's copy, which has more headers than the checkout.
FOR_A_COPY := $(filter tools/labs/%.c tests/labs/kernel/rss.c,$(LINT_C))
LAB_COPY := $(LINT)/lab-copy
tidy_flags = -std=gnu11 $(if $(filter $(FOR_A_COPY),$1),-I$(LAB_COPY)) -I. $(if $(call is_hosted,$1),,-m32 -ffreestanding -DPAGODA_CHECKED) \
    $(if $(filter tests/programs/% tools/web/%,$1),-m32)

.PHONY: lint-all lint-structure
lint-all: lint-structure $(addprefix $(LINT)/,format flake8 mypy shellcheck web) $(LINT_TIDY)
	@echo "lint: clean"

lint-structure:
	@python3 -B tests/lint/structure.py .

$(LINT)/format: $(LINT_C) .clang-format | $(LINT)
	@echo "  FORMAT"
	@clang-format --dry-run --Werror $(if $(filter .clang-format,$?),$(LINT_C),$?)
	@touch $@

$(LINT)/flake8: $(LINT_PYTHON) .flake8 | $(LINT)
	@echo "  FLAKE8"
	@flake8 $(LINT_PYTHON)
	@touch $@

$(LINT)/mypy: $(LINT_TYPED) | $(LINT)
	@echo "  MYPY"
	@mypy --strict --no-error-summary --cache-dir=$(LINT)/mypy-cache $(LINT_TYPED)
	@touch $@

$(LINT)/shellcheck: $(LINT_SHELL) | $(LINT)
	@echo "  SHELLCHECK"
	@shellcheck $(LINT_SHELL)
	@touch $@

$(LINT)/web: $(LINT_SCRIPTS) $(LINT_STYLES) tools/web/tsconfig.json $(NODE_READY) | $(LINT)
	@echo "  PRETTIER, ESLINT, TSC"
	@$(NODE_MODULES)/.bin/prettier --config tools/web/prettier.json --log-level=warn --check \
	    $(LINT_SCRIPTS) $(LINT_STYLES)
	@NODE_PATH=$(NODE_MODULES) $(NODE_MODULES)/.bin/eslint --config tools/web/eslint.config.cjs $(LINT_SCRIPTS)
	@$(NODE_MODULES)/.bin/tsc --project tools/web
	@touch $@

$(LINT_TIDY): $(LINT)/%.tidy: % .clang-tidy tests/lint/build.mk
	@echo "  TIDY    $<"
	@mkdir -p $(@D)
	@$(if $(filter -m32,$(call tidy_flags,$<)),$(GUEST_CC),$(HOST_CC)) $(call tidy_flags,$<) -MM -MP -MT $@ -MF $@.d $<
	@clang-tidy --quiet $< -- $(call tidy_flags,$<) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

$(FOR_A_COPY:%=$(LINT)/%.tidy): | lint-lab-copy
.PHONY: lint-lab-copy
lint-lab-copy:
	@python3 -B -c 'from tools.labs import catalog, copies; \
	    copies.update(catalog.ROOT / "$(LAB_COPY)", copies.files_of(catalog.find("rss")))'

$(LINT):
	@mkdir -p $@

-include $(LINT_TIDY:=.d)

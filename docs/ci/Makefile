# make DESIGN=rtl/top.v SPEC=top.hpdl
# The check runs again when an input has changed, or when it failed the last time.
DESIGN   ?= rtl/top.v
SOURCES  ?=
SPEC     ?= top.hpdl
OUT      ?= build/flow
HYPERPDL ?= hyperpdl

$(OUT)/passed: $(DESIGN) $(SOURCES) $(SPEC)
	mkdir -p $(OUT)
	rm -f $@ $(OUT)/junit.xml $(OUT)/report.html
	$(HYPERPDL) check $(DESIGN) $(SPEC) $(addprefix --source ,$(SOURCES)) --strict --timeout 600 \
		--witness $(OUT) --junit $(OUT)/junit.xml --html $(OUT)/report.html
	touch $@

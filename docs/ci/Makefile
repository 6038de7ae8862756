# make DESIGN=rtl/top.v SPEC=top.hpdl
# The check runs again when a file that it read has changed, or when it failed the last time.
DESIGN   ?= rtl/top.v
SOURCES  ?=
SPEC     ?= top.hpdl
OUT      ?= build/flow
HYPERPDL ?= hyperpdl

$(OUT)/passed: $(DESIGN) $(SOURCES) $(SPEC)
	mkdir -p $(OUT)
	rm -f $@ $(OUT)/junit.xml $(OUT)/report.html
	$(HYPERPDL) check $(DESIGN) $(SPEC) $(addprefix --source ,$(SOURCES)) --strict --timeout 600 \
		--cache $(OUT)/cache --depfile $(OUT)/passed.d --depfile-target $@ \
		--witness $(OUT) --junit $(OUT)/junit.xml --html $(OUT)/report.html
	touch $@

-include $(OUT)/passed.d

# Short forms of `python tasks.py TASK`.
PYTHON ?= python3
TASKS := run test install kernels lint lock wheels lowest

.PHONY: $(TASKS)
$(TASKS):
	$(PYTHON) tasks.py $@ $(ARGS)

# Short cuts round CMake. Each installs what it needs first.
BUILD ?= build
CMAKE_FLAGS ?=
CTEST_FLAGS ?=
# Such as 86. By default a package is for all GPUs, and any other build for those of this machine.
CUDA_ARCH ?=
DEFAULT_ARCH = native
JOBS ?= $(shell nproc)
# Ninja for a new folder; one that exists keeps its generator.
GENERATOR = $(if $(wildcard $(BUILD)/CMakeCache.txt),,-G Ninja)
CONFIGURE = cmake -S . -B $(BUILD) $(GENERATOR) --log-level=WARNING $(CMAKE_FLAGS) \
	'-DECHOFORM_CUDA_ARCH=$(or $(CUDA_ARCH),$(DEFAULT_ARCH))'

.PHONY: all install deb wheel check-wheel demo test fuzzer fuzz check-races check-packages check-fresh check-gpu lint format bench clean

all:
	@scripts/install-deps
	$(CONFIGURE) -DECHOFORM_TESTS=OFF -DECHOFORM_PYTHON=OFF
	cmake --build $(BUILD) -j $(JOBS) --target echoform_cli echoform_shared

install: all
	cmake --install $(BUILD) $(if $(PREFIX),--prefix $(PREFIX))

deb: DEFAULT_ARCH = all
deb: all
	@scripts/install-deps package
	cd $(BUILD) && cpack

# Its folder is as deep as the main one, as only then does ccache share their objects.
wheel:
	@scripts/install-deps wheel
	@scripts/python-tools $(BUILD)/wheel-tools python/wheel/requirements.txt
	CXX=$${CXX:-c++} CUDA_ARCH='$(or $(CUDA_ARCH),all)' CMAKE_ARGS='$(CMAKE_FLAGS)' CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) \
		$(BUILD)/wheel-tools/bin/python -B python/wheel/make_wheel.py $(BUILD)-wheel dist

check-wheel: wheel
	scripts/check-wheel dist/*.whl

demo: all
	@mkdir -p $(BUILD)/demo
	$(BUILD)/echoform simulate sar -o $(BUILD)/demo/airfield.sardata --overwrite
	$(BUILD)/echoform sar $(BUILD)/demo/airfield.sardata -o $(BUILD)/demo/airfield.tif --overwrite \
		--range-window taylor --azimuth-window taylor
	$(BUILD)/echoform simulate lidar -o $(BUILD)/demo/village.bin --overwrite
	$(BUILD)/echoform lidar $(BUILD)/demo/village.bin -o $(BUILD)/demo/village.las --overwrite
	@echo "The radar picture is $(abspath $(BUILD)/demo/airfield.png)"
	@echo "The lidar picture is $(abspath $(BUILD)/demo/village.png)"

test:
	@scripts/install-deps test package
	@scripts/python-tools $(BUILD)/test-tools tests/requirements.txt
	$(CONFIGURE) -DECHOFORM_TESTS=ON -DECHOFORM_PYTHON=ON
	cmake --build $(BUILD) -j $(JOBS)
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)

FUZZ_FLAGS ?= -O1 -fsanitize=fuzzer-no-link
fuzzer:
	@scripts/install-deps test sanitize
	CXX=clang++ cmake -S . -B $(BUILD)/fuzz/build -G Ninja --log-level=WARNING -DECHOFORM_FUZZ=ON -DECHOFORM_CUDA=OFF \
		-DECHOFORM_TESTS=OFF -DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
		-DCMAKE_CXX_FLAGS="$(FUZZ_FLAGS)" >/dev/null
	cmake --build $(BUILD)/fuzz/build -j $(JOBS) --target echoform-fuzz

FUZZ_SECONDS ?= 600
fuzz: fuzzer
	$(CONFIGURE) -DECHOFORM_TESTS=ON
	cmake --build $(BUILD) -j $(JOBS) --target write-fuzz-seeds
	scripts/fuzz $(BUILD) $(FUZZ_SECONDS) $(FUZZ_TARGETS)

check-races:
	@scripts/install-deps sanitize
	@mkdir -p $(BUILD)
	scripts/check-races $(BUILD)

check-packages:
	@scripts/install-deps test
	scripts/check-packages $(BUILD)

check-fresh:
	@scripts/install-deps fresh
	scripts/check-fresh

check-gpu:
	@scripts/install-deps test
	$(CONFIGURE) -DECHOFORM_TESTS=ON
	cmake --build $(BUILD) -j $(JOBS) --target echoform-tests
	$(BUILD)/echoform devices --check
	$(BUILD)/tests/echoform-tests --gtest_filter='*/cuda_*'
	$(BUILD)/echoform bench --accuracy both

lint:
	@scripts/install-deps test lint
	scripts/lint $(BUILD)

format:
	git ls-files -co --exclude-standard '*.cpp' '*.hpp' '*.h' '*.cu' '*.cuh' '*.inc' ':!tests/released' | \
		xargs clang-format -i

bench: all
	@scripts/install-deps bench
	@scripts/python-tools $(BUILD)/bench-tools bench/requirements.txt
	python3 bench/method_speed.py --program $(BUILD)/echoform
	$(BUILD)/bench-tools/bin/python bench/fft_units.py --program $(BUILD)/echoform
	python3 bench/sar_speed.py --program $(BUILD)/echoform
	$(BUILD)/bench-tools/bin/python bench/lidar_speed.py --program $(BUILD)/echoform
	cmake --build $(BUILD) -j $(JOBS) --target dump-waveforms
	$(BUILD)/bench-tools/bin/python bench/lidar_accuracy.py --program $(BUILD)/echoform --dumper $(BUILD)/dump-waveforms
	python3 bench/reading_speed.py --program $(BUILD)/echoform
	$(BUILD)/bench-tools/bin/python bench/fastsar_peer.py --program $(BUILD)/echoform
	python3 bench/batch_speed.py --program $(BUILD)/echoform
	python3 bench/large_cphd.py --program $(BUILD)/echoform

clean:
	rm -rf $(BUILD) $(BUILD)-wheel dist

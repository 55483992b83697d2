# Builds the stand-in into OUT, for scripts/cuda. HEADERS may name the folder of a genuine cuda.h to use in place of ours.
HEADERS ?= include
CXXFLAGS := -std=c++17 -O1 -fPIC -fwrapv -fno-strict-aliasing -fno-semantic-interposition -pthread -fmax-errors=5 -Wall -Wno-deprecated-declarations
INCLUDES := -I$(HEADERS) -I$(OUT) -Idriver -I../ptx -I../../../kernels
OBJECTS := $(patsubst driver/%.cpp,$(OUT)/%.o,$(wildcard driver/*.cpp))

# Its own name is not NVIDIA's, so neither can be loaded in place of the other.
$(OUT)/libcuda.so: $(OBJECTS)
	$(CXX) -shared -pthread -Wl,-soname,libcuda-standin.so -Wl,-z,defs -o $@ $^ -lGL -ldl
	ln -sf libcuda.so $(OUT)/libcuda-standin.so

$(OUT)/%.o: driver/%.cpp $(wildcard driver/*.h include/*.h) Makefile | $(OUT)/other_constants.h
	$(CXX) $(CXXFLAGS) $(INCLUDES) -c -o $@ $<

$(OUT)/kernels.o: $(wildcard ../ptx/*.h ../ptx/*.cu ../../../kernels/*.h)
$(OUT)/kernels.o: CXXFLAGS += -O2 -fno-math-errno

# The constants that only gorgonia.org/cu names need only differ; some of its types hold just a byte.
$(OUT)/other_constants.h: include/cuda.h
	cat "$(CU)"/*.go | grep -oE 'C\.(CU_|CUDA_ERROR_)[A-Z0-9_]+' | cut -c3- | sort -u | grep -vxF "$$(grep -oE 'CU[A-Z0-9_]+' $<)" | \
		awk '{ print "enum { " $$1 " = " (/ERROR|DEVICE_ATTRIBUTE/ ? 1000 + NR : 100 + small++) " };" }' >$@

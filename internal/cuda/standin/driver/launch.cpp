// Modules and launches. The PTX says which entry points there are and what they take; their code is that of kernels.cpp.
#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <sstream>
#include <vector>

#include "driver.h"

thread_local Running running;
extern const size_t blockBytes;

namespace {

const size_t buffers = 5;
typedef void HostKernel(const void *block, Words, Words, Words, Words, Words);

struct Function {
  static constexpr const char *kind = "function";
  std::string name;
  std::vector<size_t> argumentBytes;
  unsigned maxThreads = 1024;
  HostKernel *code = nullptr;
};

struct Module {
  static constexpr const char *kind = "module";
  std::map<std::string, uint64_t> functions;
};

HostKernel *hostKernel(const std::string &name) {
  Dl_info self;
  dladdr(&blockBytes, &self);
  return reinterpret_cast<HostKernel *>(dlsym(dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD), name.c_str()));
}

std::vector<Function> entriesOf(const char *ptx) {
  std::vector<Function> entries;
  std::istringstream text(ptx);
  bool inArguments = false;
  long target = 0;
  for (std::string word; text >> word;) {
    if (word == ".target" && text >> word) {
      target = atol(word.c_str() + strlen("sm_"));
    } else if (word == ".entry" && text >> word) {
      entries.emplace_back().name = word.substr(0, word.find('('));
      inArguments = true;
    } else if (inArguments && word == ".param" && text >> word) {
      entries.back().argumentBytes.push_back(atoi(word.c_str() + strlen(".u")) / 8);
    } else if (inArguments && word == ".maxntid") {
      text >> entries.back().maxThreads;
    } else if (word == "{") {
      inArguments = false;
    }
    require(word != ".extern", "the PTX needs something that nothing will link");
  }
  require(target > 0 && target <= driver.knobs["capability"], "the PTX is not for this GPU");
  return entries;
}

// A GPU runs groups, and the threads of a group, in no promised order.
void runThreads(const Function &function, unsigned groups, unsigned threads, unsigned seed, const std::array<Span, 1 + buffers> &spans) {
  Words words[buffers];
  for (size_t i = 0; i < buffers; i++) words[i] = {reinterpret_cast<int *>(spans[1 + i].data), spans[1 + i].bytes / 4};
  std::vector<unsigned> order(groups);
  std::iota(order.begin(), order.end(), 0);
  std::minstd_rand random(seed);
  std::shuffle(order.begin(), order.end(), random);
  try {
    for (unsigned group : order) {
      for (unsigned first = random() % threads, i = 0; i < threads; i++) {
        running.thread = group * threads + (first + i) % threads;
        function.code(spans[0].data, words[0], words[1], words[2], words[3], words[4]);
      }
    }
  } catch (const Fault &fault) {
    throw Fault{function.name + ", thread " + std::to_string(running.thread) + ": " + fault.what};
  }
}

}  // namespace

extern "C" {

CUresult cuModuleLoadData(CUmodule *handle, const void *image) {
  SERVE(SOUND_CONTEXT, {
    auto module = std::make_shared<Module>();
    for (Function &function : entriesOf(static_cast<const char *>(image))) {
      function.code = hostKernel(function.name);
      require(function.code, "the PTX has an entry point that the sources lack; run make ptx");
      require(function.argumentBytes == std::vector<size_t>(1 + buffers, 8), "gorgonia.org/cu passes 8 bytes for each argument, and voxview 6 arguments");
      module->functions[function.name] = enrol(Function::kind, std::make_shared<Function>(function));
    }
    *handle = CUmodule(enrol(Module::kind, module));
    awaitDevice(lock);
  });
}

CUresult cuModuleUnload(CUmodule handle) {
  SERVE(CONTEXT, {
    auto module = withdraw<Module>(handle);
    for (auto &[name, function] : module->functions) withdraw<Function>(function);
    awaitDevice(lock);
  });
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule handle, const char *name) {
  SERVE(SOUND_CONTEXT, {
    auto module = find<Module>(handle);
    if (!module->functions.count(name)) throw CUDA_ERROR_NOT_FOUND;
    *function = CUfunction(module->functions[name]);
  });
}

CUresult cuLaunchKernel(CUfunction handle, unsigned groups, unsigned gridY, unsigned gridZ, unsigned threads, unsigned blockY, unsigned blockZ,
                        unsigned sharedBytes, CUstream stream, void **arguments, void **extra) {
  SERVE(SOUND_CONTEXT, {
    auto function = find<Function>(handle);
    require(groups >= 1 && groups <= INT32_MAX && gridY == 1 && gridZ == 1, "the grid is out of range");
    require(threads == function->maxThreads && blockY == 1 && blockZ == 1, "the kernel is not compiled for such a group");
    require(sharedBytes == 0 && arguments && !extra, "the stand-in has no shared memory, and no packed arguments");
    std::array<Span, 1 + buffers> spans{};
    for (size_t i = 0; i < spans.size(); i++) {
      CUdeviceptr address = 0;
      memcpy(&address, arguments[i], function->argumentBytes[i]);
      require(address % (i == 0 ? 8 : 4) == 0, "an argument is misaligned");
      if (address != 0 || i == 0) spans[i] = deviceSpan(address, i == 0 ? blockBytes : 0);
    }
    std::map<uint64_t, std::shared_ptr<View>> views;
    for (auto &[view, entry] : driver.objects) {
      if (entry.kind == View::kind) views[view] = find<View>(view);
    }
    unsigned seed = driver.knobs["seed"] + driver.knobs["launches"]++;
    enqueue(stream, [=] {
      running.views = &views;
      runThreads(*function, groups, threads, seed, spans);
    });
  });
}
}

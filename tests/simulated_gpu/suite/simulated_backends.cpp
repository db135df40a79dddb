#include "tests/kernels/backends.hpp"
#include "tests/simulated_gpu/control.hpp"

namespace echoform::test {

std::vector<BackendCase> backends_under_test() {
  const auto with = [](const simulated_gpu::Settings& settings) {
    return [=] { simulated_gpu::configure(settings); };
  };
  return {{"one_device", {.backend = Backend::cuda}, with({}), true},
          // A third of what it reports as free is not, so that allocations fail too.
          {"little_memory",
           {.backend = Backend::cuda},
           with({.memory_bytes = 1'200'000, .hidden_bytes = 400'000}),
           true},
          {"two_devices", {.backend = Backend::cuda, .devices = {1, 0}}, with({}), true}};
}

}  // namespace echoform::test

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/runtime/cuda/devices.hpp"
#include "tests/kernels/backends.hpp"

namespace echoform::test {

std::vector<BackendCase> backends_under_test() {
  std::vector<BackendCase> cases;
  for (const cpu::Target target : cpu::available_targets()) {
    const std::string name(cpu::target_name(target));
    cases.push_back({name, {.backend = Backend::cpu, .cpu_target = name}});
  }
  const cuda::Survey survey = cuda::survey();
  std::vector<int> usable;
  for (const cuda::DeviceInfo& device : survey.devices) {
    if (!survey.problem.empty() || !device.problem.empty()) continue;
    usable.push_back(device.index);
    cases.push_back(
        {"cuda_" + std::to_string(device.index), {.backend = Backend::cuda, .devices = {device.index}}});
  }
  if (usable.size() > 1) cases.push_back({"cuda_all", {.backend = Backend::cuda, .devices = usable}});
  return cases;
}

}  // namespace echoform::test

#include "host/common/devices.hpp"

#include <fmt/format.h>

#include <set>

#include "host/common/json.hpp"
#include "host/common/resources.hpp"
#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/runtime/device_error.hpp"

namespace echoform {
namespace {

std::string problem_with(const cuda::Survey& survey, const cuda::DeviceInfo& device, cuda::Needs needs) {
  if (!survey.problem.empty()) return survey.problem;
  return device.problem.empty() ? cuda::try_device(device.index, needs) : device.problem;
}

std::string unusable(const cuda::DeviceInfo& device, const std::string& problem) {
  return fmt::format("device {} ({}) cannot be used: {}", device.index, device.name, problem);
}

std::vector<cuda::DeviceInfo> named_devices(const cuda::Survey& survey, const std::vector<int>& indices,
                                            cuda::Needs needs) {
  if (!survey.problem.empty()) throw Error("--device: CUDA cannot be used: " + survey.problem);
  std::vector<cuda::DeviceInfo> devices;
  for (const int index : indices) {
    if (index < 0 || index >= std::ssize(survey.devices)) {
      throw Error(fmt::format("--device: there is no device {}; 'echoform devices' lists the {} here", index,
                              survey.devices.size()));
    }
    const cuda::DeviceInfo& device = devices.emplace_back(survey.devices[index]);
    if (const std::string problem = problem_with(survey, device, needs); !problem.empty()) {
      throw DeviceError("--device: " + unusable(device, problem));
    }
  }
  return devices;
}

std::string cuda_version_text(int version) {
  return version == 0 ? "none" : fmt::format("{}.{}", version / 1000, version % 1000 / 10);
}

}  // namespace

std::vector<cuda::DeviceInfo> choose_devices(const RunOptions& options, cuda::Needs needs,
                                             std::vector<std::string>& assumptions) {
  const std::vector<int>& indices = options.devices;
  if (std::set(indices.begin(), indices.end()).size() != indices.size())
    throw UsageError("--device: a device is named twice");
  const bool wants_cpu = options.backend == Backend::cpu || !options.cpu_target.empty();
  if (wants_cpu && (options.backend == Backend::cuda || !indices.empty())) {
    throw UsageError("--backend cpu and --cpu-target cannot go with --backend cuda or --device");
  }
  if (wants_cpu) return {};

  const cuda::Survey survey = cuda::survey();
  if (!indices.empty()) return named_devices(survey, indices, needs);
  std::string reason = survey.problem;
  for (const cuda::DeviceInfo& device : survey.devices) {
    const std::string problem = problem_with(survey, device, needs);
    if (problem.empty()) return {device};
    if (reason.empty()) reason = unusable(device, problem);
  }
  if (options.backend == Backend::cuda) throw Error("--backend cuda: " + reason);
  assumptions.push_back("using the CPU: " + reason);
  return {};
}

std::vector<int> every_device(const RunOptions& options, cuda::Needs needs) {
  std::vector<std::string> reasons;
  if (choose_devices(options, needs, reasons).empty()) return {};
  if (!options.devices.empty()) return options.devices;
  const cuda::Survey survey = cuda::survey();
  std::vector<int> usable;
  for (const cuda::DeviceInfo& device : survey.devices) {
    if (problem_with(survey, device, needs).empty()) usable.push_back(device.index);
  }
  return usable;
}

Json describe_devices() {
  std::vector<std::string> targets;
  for (const cpu::Target target : cpu::available_targets()) targets.emplace_back(cpu::target_name(target));
  const cuda::Survey survey = cuda::survey();
  Json gpus = Json::array();
  std::string default_backend = "cpu";
  for (const cuda::DeviceInfo& device : survey.devices) {
    const std::string problem = problem_with(survey, device, cuda::Needs::fft);
    if (problem.empty()) default_backend = "cuda";
    gpus.push_back({{"index", device.index},
                    {"name", device.name},
                    {"compute_capability",
                     fmt::format("{}.{}", device.compute_capability / 10, device.compute_capability % 10)},
                    {"multiprocessors", device.multiprocessors},
                    {"memory_bytes", device.memory_bytes},
                    {"usable", problem.empty()},
                    {"problem", problem}});
  }
  return {{"default_backend", default_backend},
          {"cpu", {{"name", cpu::processor_name()}, {"threads", thread_count({})}, {"targets", targets}}},
          {"cuda",
           {{"built", survey.built},
            {"architectures", survey.architectures},
            {"runtime", cuda_version_text(survey.runtime_version)},
            {"driver", cuda_version_text(survey.driver_version)},
            {"problem", survey.problem},
            {"devices", gpus}}}};
}

}  // namespace echoform

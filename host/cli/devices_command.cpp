#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "host/bench/device_check.hpp"
#include "host/cli/command.hpp"
#include "host/cli/fields.hpp"
#include "host/common/devices.hpp"
#include "host/common/json.hpp"
#include "host/common/stored_settings.hpp"

namespace echoform::cli {
namespace {

void check_devices(bool json) {
  Json report = stamped(describe_devices());
  if (!json) print_description(report, false);
  int failed = 0;
  for (Json& device : report["cuda"]["devices"]) {
    if (!json)
      std::cout << fmt::format("\nChecks of GPU {}, {}", device["index"].get<int>(),
                               device["name"].get<std::string>())
                << std::endl;
    for (const auto& [name, ser_db, problem] : check_device(device["index"])) {
      failed += problem.empty() ? 0 : 1;
      device["checks"].push_back({{"name", name},
                                  {"passed", problem.empty()},
                                  {"ser_db", ser_db ? Json(*ser_db) : Json()},
                                  {"problem", problem}});
      if (json) continue;
      std::cout << fmt::format("  {:36} {:>8}  {}\n", name, ser_db ? fmt::format("{:.1f} dB", *ser_db) : "",
                               problem.empty() ? "passed" : "FAILED: " + problem);
    }
  }
  if (json) print_description(report, true);
  if (report["cuda"]["devices"].empty())
    throw Error("--check: there is no GPU to check: " + report["cuda"]["problem"].get<std::string>());
  if (failed > 0) throw Error(fmt::format("--check: {} of the checks failed", failed));
}

}  // namespace

Command devices_command() {
  const auto json = std::make_shared<bool>(false);
  const auto check = std::make_shared<bool>(false);
  return {"devices",
          "Say which processors and GPUs can be used, and why not",
          {{"--json", "", "Print JSON", [json](const std::string& /*text*/) { *json = true; }},
           {"--check", "", "Run every kernel on each GPU, and compare it with the right answer",
            [check](const std::string& /*text*/) { *check = true; }}},
          [json, check] { *check ? check_devices(*json) : print_description(describe_devices(), *json); }};
}

}  // namespace echoform::cli

// How a command describes itself. Only main.cpp sees CLI11, whose header is slow to compile and to lint.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "echoform/run.hpp"
#include "host/options/option.hpp"

namespace echoform::cli {

struct Command {
  std::string name;
  std::string help;
  std::vector<Option> options;
  std::function<void()> run;  // empty for a command that only groups others
  std::vector<Command> subcommands = {};
};

Command sar_command();
Command lidar_command();
Command sonar_command();
Command convert_command();
Command info_command();
Command simulate_command();
Command bench_command();
Command devices_command();
Command batch_command();
Command completion_command();

std::vector<Command> all_commands();

}  // namespace echoform::cli

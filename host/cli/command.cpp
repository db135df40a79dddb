#include "host/cli/command.hpp"

namespace echoform::cli {

std::vector<Command> all_commands() {
  return {sar_command(),  lidar_command(),    sonar_command(), batch_command(),   convert_command(),
          info_command(), simulate_command(), bench_command(), devices_command(), completion_command()};
}

}  // namespace echoform::cli

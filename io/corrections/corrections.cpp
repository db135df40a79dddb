#include "io/corrections/corrections.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/staged_outputs.hpp"
#include "io/common/table.hpp"

namespace echoform::io {

std::vector<double> read_corrections(const std::filesystem::path& path, std::int64_t pulses) {
  InputFile file(path);
  const Table table =
      read_table(file.read_all((1 << 20) + 256 * pulses), file.name(), {{"pulse"}, {"phase_rad"}});
  std::vector<double> phases_rad(pulses, std::numeric_limits<double>::quiet_NaN());
  for (std::size_t row = 0; row < table.lines.size(); ++row) {
    const double pulse = table.columns[0][row];
    const auto fault = [&](std::string_view cause) {
      return InputError(file.name(), fmt::format("line {}", table.lines[row]),
                        fmt::format("pulse {} {}", pulse, cause));
    };
    if (pulse < 0 || pulse >= static_cast<double>(pulses) || pulse != std::floor(pulse)) {
      throw fault(fmt::format("is not one of the capture's, 0 to {}", pulses - 1));
    }
    double& phase_rad = phases_rad[static_cast<std::size_t>(pulse)];
    if (!std::isnan(phase_rad)) throw fault("is given twice");
    phase_rad = table.columns[1][row];
  }
  if (const auto gap = std::ranges::find_if(phases_rad, [](double phase) { return std::isnan(phase); });
      gap != phases_rad.end()) {
    throw InputError(file.name(),
                     fmt::format("has no phase for pulse {}: it has {} rows, and the capture {} pulses",
                                 gap - phases_rad.begin(), table.lines.size(), pulses));
  }
  return phases_rad;
}

void write_corrections(const std::filesystem::path& path, const std::filesystem::path& name,
                       const std::vector<double>& phases_rad) {
  OutputFile file(path, name.string());
  file.write("pulse,phase_rad\n");
  for (std::size_t pulse = 0; pulse < phases_rad.size(); ++pulse)
    file.write(fmt::format("{},{}\n", pulse, phases_rad[pulse]));
  file.close();
}

}  // namespace echoform::io

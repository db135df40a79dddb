#include "io/corrections/corrections.hpp"

#include <algorithm>
#include <cmath>

#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/output_file.hpp"
#include "io/common/table.hpp"
#include "io/common/text.hpp"

namespace echoform::io {

Corrections read_corrections(const std::filesystem::path& path, std::int64_t pulses) {
  InputFile file(path);
  const std::string bytes = file.read_all((1 << 20) + 512 * pulses);
  const std::string text = lower_case(decode_text(bytes, file.name()));
  std::vector<ColumnNames> columns{{"pulse"}, {"phase_rad"}, {"dx_m"}, {"dy_m"}, {"dz_m"}};
  const bool shifts = std::any_of(columns.begin() + 2, columns.end(), [&](const ColumnNames& names) {
    return text.find(names[0]) != std::string::npos;
  });
  if (!shifts) columns.resize(2);
  const Table table = read_table(bytes, file.name(), columns);

  Corrections corrections(pulses);
  std::vector<bool> given(pulses);
  for (std::size_t row = 0; row < table.lines.size(); ++row) {
    const double pulse = table.columns[0][row];
    const auto fault = [&](std::string_view cause) {
      return InputError(file.name(), fmt::format("line {}", table.lines[row]),
                        fmt::format("pulse {} {}", pulse, cause));
    };
    if (pulse < 0 || pulse >= static_cast<double>(pulses) || pulse != std::floor(pulse)) {
      throw fault(fmt::format("is not one of the capture's, 0 to {}", pulses - 1));
    }
    const auto index = static_cast<std::size_t>(pulse);
    if (given[index]) throw fault("is given twice");
    given[index] = true;
    const Vec3d shift_m =
        shifts ? Vec3d{table.columns[2][row], table.columns[3][row], table.columns[4][row]} : Vec3d{};
    if (!(dot(shift_m, shift_m) <= 1e8)) throw fault("is moved by over 10 km");
    corrections[index] = {table.columns[1][row], shift_m};
  }
  if (const auto gap = std::find(given.begin(), given.end(), false); gap != given.end()) {
    throw InputError(file.name(),
                     fmt::format("has no phase for pulse {}: it has {} rows, and the capture {} pulses",
                                 gap - given.begin(), table.lines.size(), pulses));
  }
  return corrections;
}

void write_corrections(const std::filesystem::path& path, const std::filesystem::path& name,
                       const Corrections& corrections) {
  const bool shifts =
      std::ranges::any_of(corrections, [](const Correction& c) { return dot(c.shift_m, c.shift_m) > 0; });
  OutputFile file(path, name.string());
  file.write(shifts ? "pulse,phase_rad,dx_m,dy_m,dz_m\n" : "pulse,phase_rad\n");
  for (std::size_t pulse = 0; pulse < corrections.size(); ++pulse) {
    const auto [phase_rad, shift_m] = corrections[pulse];
    file.write(fmt::format("{},{}{}\n", pulse, phase_rad,
                           shifts ? fmt::format(",{},{},{}", shift_m.x, shift_m.y, shift_m.z) : ""));
  }
  file.close();
}

}  // namespace echoform::io

#include <algorithm>

#include "echoform/options.hpp"
#include "host/options/tables.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

std::vector<Option> with_run_options(std::vector<Option> table, RunOptions& run) {
  add_backend_options(table, run);
  add_memory_option(table, run);
  add_threads_option(table, run);
  return table;
}

std::vector<Option> table_of(SarOptions& sar) { return with_run_options(sar_options(sar), sar.run); }
std::vector<Option> table_of(LidarOptions& lidar) {
  return with_run_options(lidar_options(lidar), lidar.run);
}
std::vector<Option> table_of(SonarOptions& sonar) {
  return with_run_options(sonar_options(sonar), sonar.run);
}
std::vector<Option> table_of(SurfaceOptions& surface) {
  std::vector<Option> table;
  add_surface_options(table, surface);
  return table;
}

template <class Options>
std::vector<OptionName> names_of(Options options) {
  std::vector<OptionName> names;
  for (const Option& option : table_of(options))
    names.push_back({option.long_name(), option.value_name, option.help});
  return names;
}

void set_in(const std::vector<Option>& table, std::string_view name, const std::string& value) {
  const auto option = std::ranges::find(table, name, &Option::long_name);
  if (option == table.end()) throw UsageError("there is no option " + io::excerpt(name));
  try {
    option->take(value);
  } catch (const io::ValueError& fault) {
    throw UsageError(option->long_name() + ": " + fault.what());
  }
}

}  // namespace

std::vector<OptionName> option_names(const SarOptions& kind) { return names_of(kind); }
std::vector<OptionName> option_names(const LidarOptions& kind) { return names_of(kind); }
std::vector<OptionName> option_names(const SonarOptions& kind) { return names_of(kind); }
std::vector<OptionName> option_names(const SurfaceOptions& kind) { return names_of(kind); }

void set_option(SarOptions& options, std::string_view name, const std::string& value) {
  set_in(table_of(options), name, value);
}
void set_option(LidarOptions& options, std::string_view name, const std::string& value) {
  set_in(table_of(options), name, value);
}
void set_option(SonarOptions& options, std::string_view name, const std::string& value) {
  set_in(table_of(options), name, value);
}
void set_option(SurfaceOptions& options, std::string_view name, const std::string& value) {
  set_in(table_of(options), name, value);
}

}  // namespace echoform

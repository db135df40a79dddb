#include "host/cli/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/common/option_values.hpp"
#include "host/points/point_output.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

std::int64_t parse_bytes(std::string_view text) {
  std::string number = io::lower_case(text);
  for (const char letter : {'b', 'i'}) {
    if (number.ends_with(letter)) number.pop_back();
  }
  const std::size_t unit = number.empty() ? std::string::npos : std::string_view("kmgt").find(number.back());
  if (unit != std::string::npos) number.pop_back();
  const double bytes =
      std::ldexp(io::parse_number(number), unit == std::string::npos ? 0 : 10 * static_cast<int>(unit + 1));
  if (bytes < 1 || bytes > 1e18)
    throw io::ValueError(io::excerpt(text) + " is not a size such as 512M or 4G");
  return static_cast<std::int64_t>(bytes);
}

}  // namespace

std::int64_t parse_integer(std::string_view text) {
  const double value = io::parse_number(text);
  if (value != std::floor(value) || value < 0 || value > 1e15) {
    throw io::ValueError(io::excerpt(text) + " is not a whole number from 0 to 1e15");
  }
  return static_cast<std::int64_t>(value);
}

Region parse_region(std::string_view text) {
  const std::vector<double> values = io::parse_number_list(text);
  if (values.size() != 4) throw io::ValueError("give four numbers, X0,Y0,X1,Y1, with points for decimals");
  return {values[0], values[1], values[2], values[3]};
}

RasterSize parse_size(std::string_view text) {
  const std::string lower = io::lower_case(text);
  const auto sides = io::split(lower, 'x');
  if (sides.size() != 2) throw io::ValueError("give columns and rows, such as 1024x768");
  return {parse_integer(sides[0]), parse_integer(sides[1])};
}

int parse_choice(std::string_view text, const std::vector<std::string_view>& choices) {
  const auto found = std::ranges::find(choices, io::lower_case(text));
  if (found == choices.end()) {
    throw io::ValueError(fmt::format("{} is not one of {}", io::excerpt(text), fmt::join(choices, ", ")));
  }
  return static_cast<int>(found - choices.begin());
}

void add_surface_options(std::vector<Option>& options, SurfaceOptions& values) {
  options.push_back({"--region", "X0,Y0,X1,Y1", "Surface: centres of the corner cells",
                     [&](const std::string& text) { values.region = parse_region(text); }});
  options.push_back({"--spacing", "M", "Surface: the size of a cell (default: from the points)",
                     [&](const std::string& text) { values.spacing = io::parse_number(text); }});
  options.push_back(
      {"--height", "max|min|mean",
       fmt::format("Surface: a cell's height (default: {})", name_of(values.height, cell_height_names)),
       [&](const std::string& text) {
         values.height = static_cast<CellHeight>(parse_choice(text, cell_height_names));
       }});
}

void add_common_options(std::vector<Option>& options, CommonOptions& values) {
  options.push_back({"--threads", "N", "CPU threads (default: all cores)", [&](const std::string& text) {
                       const std::int64_t threads = parse_integer(text);
                       if (threads < 1 || threads > 1024) throw io::ValueError("give 1 to 1024");
                       values.run.threads = static_cast<int>(threads);
                     }});
  options.push_back(
      {"--overwrite", "", "Replace outputs that exist", [&](auto&) { values.run.overwrite = true; }});
  options.push_back({"-q,--quiet", "", "Print only errors", [&](auto&) { values.quiet = true; }});
}

void add_backend_options(std::vector<Option>& options, RunOptions& values) {
  options.push_back(
      {"--backend", "auto|cuda|cpu", "Where to compute (default: auto)", [&](const std::string& text) {
         values.backend = static_cast<Backend>(parse_choice(text, {"auto", "cpu", "cuda"}));
       }});
  options.push_back({"--device", "N[,N...]", "The GPUs that share the job (default: the first usable one)",
                     [&](const std::string& text) {
                       for (const std::string_view number : io::split(text, ',')) {
                         values.devices.push_back(
                             static_cast<int>(std::min<std::int64_t>(parse_integer(number), 1 << 30)));
                       }
                     }});
  options.push_back({"--cpu-target", "NAME",
                     "avx512, avx2, sse4, neon or portable (default: the best present)",
                     [&](const std::string& text) { values.cpu_target = io::lower_case(text); }});
}

void add_memory_option(std::vector<Option>& options, RunOptions& values) {
  options.push_back({"--memory", "SIZE", "Memory for data, such as 512M (default: half of what is free)",
                     [&](const std::string& text) { values.memory_bytes = parse_bytes(text); }});
}

void add_job_options(std::vector<Option>& options, RunOptions& values) {
  add_memory_option(options, values);
  options.push_back({"--report", "FILE.json", "Write the settings, assumptions, check and times",
                     [&](const std::string& text) { values.report_path = text; }});
}

}  // namespace echoform::cli

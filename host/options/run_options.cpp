#include <algorithm>
#include <cmath>

#include "host/options/tables.hpp"
#include "io/common/text.hpp"

namespace echoform {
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

void add_threads_option(std::vector<Option>& options, RunOptions& values) {
  options.push_back({"--threads", "N", "CPU threads (default: all cores)", [&](const std::string& text) {
                       const std::int64_t threads = parse_integer(text);
                       if (threads < 1 || threads > 1024) throw io::ValueError("give 1 to 1024");
                       values.threads = static_cast<int>(threads);
                     }});
}

}  // namespace echoform

#include "host/cli/options.hpp"

namespace echoform::cli {
void add_common_options(std::vector<Option>& options, CommonOptions& values) {
  add_threads_option(options, values.run);
  options.push_back(
      {"--overwrite", "", "Replace outputs that exist", [&](auto&) { values.run.overwrite = true; }});
  options.push_back({"-q,--quiet", "", "Print only errors", [&](auto&) { values.quiet = true; }});
}

void add_job_options(std::vector<Option>& options, RunOptions& values) {
  add_memory_option(options, values);
  options.push_back({"--report", "FILE.json", "Write the settings, assumptions, check and times",
                     [&](const std::string& text) { values.report_path = text; }});
}

}  // namespace echoform::cli

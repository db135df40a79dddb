// A batch takes the options of sar, lidar and sonar, from a file and from its own command line.
#pragma once

#include <filesystem>

#include "host/batch/job.hpp"
#include "host/cli/command.hpp"

namespace echoform::cli {

struct BatchSettingsSource {
  std::filesystem::path file;
  std::vector<std::pair<std::string, std::string>> given;  // on the command line, by long name
};

/// --settings, and one option for each name that any of the three has.
void add_batch_settings_options(std::vector<Option>& options, BatchSettingsSource& source);

/// A section's settings go over those of [DEFAULT], and the command line's over both. Those that name no
/// command go to each that can take them.
batch::Settings resolve_batch_settings(const BatchSettingsSource& source);

}  // namespace echoform::cli

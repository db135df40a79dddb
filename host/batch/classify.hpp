#pragma once

#include <optional>

#include "host/batch/job.hpp"

namespace echoform::batch {

/// The job that a file or a capture's folder is, without its names; or none, if it holds no raw data. What
/// has the name of raw data counts, however damaged. A raster counts if it is `named`, or says that it is
/// lidar.
std::optional<Job> classify(const std::filesystem::path& path, bool named);

}  // namespace echoform::batch

#pragma once

#include "host/batch/job.hpp"

namespace echoform::batch {

/// The jobs that folders, files and list files stand for, each with an output of its own in `folder`.
/// What cannot be read becomes a job with a fault.
Plan plan_jobs(const std::vector<std::filesystem::path>& inputs, const std::filesystem::path& folder,
               const Settings& settings);

}  // namespace echoform::batch

// From a radar file to an image file.
#pragma once

#include "host/sar/run.hpp"

namespace echoform {

/// process_sar(), with a look at the plan. Nothing is formed or written unless `approve` returns true.
SarReport process_sar_if(const std::filesystem::path& input, const std::filesystem::path& output,
                         const SarOptions& options, const std::function<bool(const SarRun&)>& approve);

}  // namespace echoform

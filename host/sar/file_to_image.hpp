// The whole job: open, plan, form, focus, write.
#pragma once

#include "host/sar/image_maker.hpp"
#include "host/sar/output/image_output.hpp"

namespace echoform {

struct SarHooks {
  /// Sees the plan. Nothing is formed or written unless it returns true.
  std::function<bool(ImageMaker&)> approve = [](ImageMaker& /*run*/) { return true; };
  std::shared_ptr<SarBackend> backend;  // one that is warm; else the options choose
};

SarReport process_sar_with(const std::filesystem::path& input, const std::filesystem::path& output,
                           const SarOptions& asked, const SarHooks& hooks);

/// All that a run reads.
std::vector<std::filesystem::path> radar_files(const std::filesystem::path& input, const ImageMaker& run);

/// Where the output is a SICD, readies the run for it, or throws if it cannot be one.
io::sicd::Description prepare_sicd(ImageMaker& run, const std::filesystem::path& output);

/// Gives the image its metadata and its picture.
void close_image(ImageOutput& image, const ImageMaker& run, const SarReport& report, const std::string& input,
                 const ImageStatistics& statistics, io::sicd::Description description);

}  // namespace echoform

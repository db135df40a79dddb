#include "host/batch/classify.hpp"

#include <algorithm>

#include "io/common/container.hpp"
#include "io/common/text.hpp"
#include "io/envi/cube.hpp"

namespace echoform::batch {
namespace {

bool has_extension(const std::filesystem::path& path, std::initializer_list<std::string_view> extensions) {
  return std::ranges::count(extensions, io::lower_case(path.extension().string())) > 0;
}

bool is_sardata(const std::filesystem::path& path) {
  if (has_extension(path, {".sardata"}) || has_extension(path.stem(), {".sardata"})) {
    return is_directory(path) || has_extension(path, {".sardata", ".zip", ".tar", ".tgz"});
  }
  const auto packing = io::detect_packing(path);
  const bool archive_name =
      has_extension(path, {".zip", ".tar", ".tgz"}) || has_extension(path.stem(), {".tar"});
  if (!packing) return archive_name;  // and so damaged
  if (packing == io::Packing::tar_gzip && !archive_name) return false;
  return std::ranges::any_of(io::Container(path, *packing).members(),
                             [&](const std::filesystem::path& member) {
                               const std::string name = io::lower_case(member.filename().string());
                               return name == "params.cfg" || name == "fmcw.bin" ||
                                      name == "range_comp.bin" || (archive_name && name.ends_with(".cfg"));
                             });
}

}  // namespace

std::optional<Job> classify(const std::filesystem::path& path, bool named) {
  Job job{.input = path};
  try {
    if (!named &&
        (has_extension(path, {".hdr", ".wdp", ".wvs", ".wdz", ".wvz", ".png", ".txt"}) || is_other(path)))
      return std::nullopt;
    job.format = detect_format(path);
    job.task = job.format == Format::bs ? Task::sonar : Task::lidar;
    if (job.format == Format::cphd || (job.format == Format::unknown && is_sardata(path))) {
      job.task = Task::sar;
    } else if (job.format == Format::unknown) {
      if (is_directory(path) || !has_extension(path, {".bin", ".las", ".pls", ".plz"})) return std::nullopt;
    } else if (job.format == Format::envi || job.format == Format::geotiff) {
      if (!named && !io::envi::says_it_is_lidar(path)) return std::nullopt;
    } else if (job.format == Format::las && !named && !has_waveforms(path)) {
      return std::nullopt;
    }
  } catch (const std::exception& error) {
    job.fault = error.what();
  }
  return job;
}

}  // namespace echoform::batch

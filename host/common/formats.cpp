#include "host/common/formats.hpp"

#include <algorithm>
#include <map>

#include "io/bs/reader.hpp"
#include "io/common/container.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"
#include "io/cphd/blocks.hpp"
#include "io/dirsig/headers.hpp"
#include "io/eaarl/tld.hpp"
#include "io/envi/files.hpp"
#include "io/gedi/reader.hpp"
#include "io/las/header.hpp"
#include "io/pulsewaves/header.hpp"
#include "io/raster/raster.hpp"

namespace echoform {
namespace {

// A folder may also hold indexes of its data, rasters and plain point clouds, such as our own outputs.
bool is_raw_data(const std::filesystem::path& path, const std::set<Format>& accepted) {
  const std::string extension = io::lower_case(path.extension().string());
  if (!is_regular_file(path) || extension == ".hdr" || extension == ".txt") return false;
  const Format format = detect_format(path);
  if (!accepted.contains(format)) return false;
  if (format != Format::las)
    return format == Format::dirsig || format == Format::eaarl_tld || format == Format::bs ||
           format == Format::pulsewaves || format == Format::gedi;
  return has_waveforms(path);
}

bool is_flight_file(std::string head) {
  std::erase_if(head, [](unsigned char c) { return c <= ' ' || c >= 0x80; });  // any encoding, with any mark
  return head.starts_with('{') && io::lower_case(head).find("\"edb\"") != std::string::npos;
}

}  // namespace

void refuse_companion(const std::filesystem::path& path) {
  const std::map<std::string, const char*> advice{
      {".wdp", "holds only samples: give the .las file beside it"},
      {".wvs", "holds only samples: give the .pls file beside it"},
      {".wdz", io::las::unpacking_advice},
      {".laz", io::las::unpacking_advice},
      {".wvz", io::pulsewaves::unpacking_advice},
      {".plz", io::pulsewaves::unpacking_advice},
      {".h5", "is not GEDI Level 1B: it has no BEAM group with an rxwaveform"}};
  const auto found = advice.find(io::lower_case(path.extension().string()));
  if (found != advice.end()) throw io::InputError(path.string(), found->second);
}

bool has_waveforms(const std::filesystem::path& las) {
  const std::string head = io::InputFile(las).head(105);
  return head.size() < 105 || !std::set{0, 1, 2, 3, 6, 7, 8}.contains(head[104] & 0x3F);
}

Format detect_format(const std::filesystem::path& path) {
  io::require_exists(path);
  if (is_directory(path)) return Format::unknown;
  io::InputFile file(path);
  const std::string head = file.head(8192);
  if (head.starts_with(io::dirsig::magic)) return Format::dirsig;
  if (head.starts_with(io::cphd::magic)) return Format::cphd;
  if (head.starts_with(io::las::magic)) return Format::las;
  if (head.starts_with(io::pulsewaves::magic)) return Format::pulsewaves;
  if (head.starts_with(io::gedi::hdf5_magic))
    return io::gedi::may_be_level_1b(path) ? Format::gedi : Format::unknown;
  if (io::has_tiff_magic(head)) return Format::geotiff;
  if (is_flight_file(head)) return Format::eaarl_flight;
  // ENVI's data can start with anything, so a header beside it outweighs weak signs, but not a name that
  // agrees with them.
  const std::string extension = io::lower_case(path.extension().string());
  const bool named = extension == ".tld" || extension == ".idx" || extension == ".bs" ||
                     extension == ".mr1" || extension == ".zip";
  if (!named && io::envi::find_files(path)) return Format::envi;
  if (extension == ".cphd") return Format::cphd;
  if (io::bs::has_magic(head)) return Format::bs;
  if (io::eaarl::looks_like_index(file)) return Format::eaarl_index;
  if (io::detect_packing(path) && extension != ".tld") return Format::unknown;
  if (io::eaarl::looks_like_tld(file) || extension == ".tld") return Format::eaarl_tld;
  if (extension == ".idx") return Format::eaarl_index;
  return extension == ".bs" || extension == ".mr1" ? Format::bs : Format::unknown;
}

std::vector<std::filesystem::path> list_inputs(const std::vector<std::filesystem::path>& inputs,
                                               const std::set<Format>& accepted,
                                               std::string_view description) {
  if (inputs.empty()) throw UsageError("no input is given");
  std::vector<std::filesystem::path> files;
  for (const std::filesystem::path& input : inputs) {
    std::set<std::filesystem::path> found;
    if (accepted.contains(detect_format(input))) {
      found = {input};
    } else if (is_directory(input)) {
      for (const auto& entry : std::filesystem::directory_iterator(input)) {
        if (is_raw_data(entry.path(), accepted)) found.insert(entry.path());
      }
    }
    if (found.empty()) refuse_companion(input);
    if (found.empty()) throw io::InputError(input.string(), fmt::format("holds no {}", description));
    files.insert(files.end(), found.begin(), found.end());
  }
  std::set<std::filesystem::path> seen;
  for (const std::filesystem::path& file : files) {
    if (!seen.insert(canonical(file)).second) throw UsageError(file.string() + ": is given twice");
  }
  return files;
}

}  // namespace echoform

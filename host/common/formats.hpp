// Which format a file has, and which files a job's inputs stand for.
#pragma once

#include <filesystem>
#include <set>
#include <string_view>
#include <vector>

namespace echoform {

enum class Format {
  unknown,
  dirsig,
  las,
  eaarl_tld,
  eaarl_index,
  eaarl_flight,
  bs,
  envi,
  geotiff,
  cphd,
  pulsewaves,
  gedi
};

/// By content. Only where that is too damaged to tell does the extension count. Folders and SARDATA are
/// unknown.
Format detect_format(const std::filesystem::path& path);

/// For a LAS file. One too short to tell counts as having them.
bool has_waveforms(const std::filesystem::path& las);

/// Throws, with what to do, for a file whose name tells why it has no known format: it is compressed, or
/// holds only the samples of another.
void refuse_companion(const std::filesystem::path& path);

/// Each file as it is, and for each folder its raw data files, by name. Throws for a file of a format that is
/// not `accepted`, saying that it holds no `description`, and for one that is given twice.
std::vector<std::filesystem::path> list_inputs(const std::vector<std::filesystem::path>& inputs,
                                               const std::set<Format>& accepted,
                                               std::string_view description);

}  // namespace echoform

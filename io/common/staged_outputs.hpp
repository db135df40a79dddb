#pragma once

#include <filesystem>
#include <map>
#include <string_view>
#include <vector>

#include "io/common/output_file.hpp"

namespace echoform::io {

/// Outputs that appear whole or not at all. Each is written as NAME.part in a hidden folder beside its
/// place, and renamed by commit(). Whatever is not committed is removed.
class StagedOutputs {
 public:
  /// No output may replace one of `inputs`, or a folder that holds one.
  StagedOutputs(bool overwrite, std::vector<std::filesystem::path> inputs);
  StagedOutputs(const StagedOutputs&) = delete;
  StagedOutputs& operator=(const StagedOutputs&) = delete;
  ~StagedOutputs();

  /// Checks that `destination` may be written, and returns the path to write it at. That has its `own_name`
  /// where a writer needs it to find a companion.
  std::filesystem::path add(const std::filesystem::path& destination, bool own_name = false);

  /// The same for an output that is a folder. It replaces only a folder that holds a file named `marker`.
  std::filesystem::path add_folder(const std::filesystem::path& destination, std::string_view marker);

  /// A file that describes an older output, and would mislead once that is replaced.
  void remove_on_commit(const std::filesystem::path& stale) { stale_.push_back(stale); }

  /// Moves the outputs into place, the first added last: once it is there, so are the others.
  void commit();

  /// Removes what killed runs left of an output that they added first. No live run may be writing it.
  static void remove_abandoned(const std::filesystem::path& destination);

 private:
  struct Output {
    std::filesystem::path staged, destination;
  };

  std::filesystem::path stage(const std::filesystem::path& destination, bool own_name);

  bool overwrite_;
  std::vector<std::filesystem::path> inputs_;
  std::vector<Output> outputs_;
  std::vector<std::filesystem::path> stale_;
  std::map<std::filesystem::path, std::filesystem::path> folders_;  // by the folder that each lies in
};

}  // namespace echoform::io

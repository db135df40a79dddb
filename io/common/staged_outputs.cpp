#include "io/common/staged_outputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <utility>

#include "echoform/error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/names.hpp"

namespace echoform::io {
namespace {

namespace fs = std::filesystem;

bool is_or_holds(const fs::path& outer, const fs::path& inner) {
  std::error_code ignored;
  for (fs::path path = fs::weakly_canonical(inner, ignored); path.has_relative_path();
       path = path.parent_path()) {
    if (fs::equivalent(outer, path, ignored)) return true;
  }
  return false;
}

std::string staging_prefix(const fs::path& destination) {
  return ".echoform-" + hash_text(destination.filename().string()) + "-";
}

}  // namespace

StagedOutputs::StagedOutputs(bool overwrite, std::vector<fs::path> inputs)
    : overwrite_(overwrite), inputs_(std::move(inputs)) {}

StagedOutputs::~StagedOutputs() {
  std::error_code ignored;
  for (const auto& [parent, folder] : folders_) fs::remove_all(folder, ignored);
}

fs::path StagedOutputs::add(const fs::path& destination, bool own_name) {
  if (std::error_code ignored; fs::is_directory(destination, ignored)) {
    throw Error(fmt::format("{}: is a folder; give the name of a file to write", destination.string()));
  }
  if (is_there(destination) && fs::is_other(destination)) {
    throw Error(
        fmt::format("{}: is a pipe or a device; give the name of a file to write", destination.string()));
  }
  return stage(destination, own_name);
}

fs::path StagedOutputs::add_folder(const fs::path& destination, std::string_view marker) {
  const fs::path place = destination.has_filename() ? destination : destination.parent_path();
  if (is_there(place) && !(fs::is_directory(place) && (fs::is_empty(place) || is_there(place / marker)))) {
    throw Error(fmt::format("{}: exists and has no {}, so it is not replaced", place.string(), marker));
  }
  fs::path staged = stage(place, false);
  fs::create_directory(staged);
  return staged;
}

fs::path StagedOutputs::stage(const fs::path& destination, bool own_name) {
  const std::string name = destination.string();
  if (std::ranges::any_of(inputs_, [&](const fs::path& input) { return is_or_holds(destination, input); })) {
    throw Error(fmt::format("{}: is an input, and is never overwritten", name));
  }
  if (!overwrite_ && is_there(destination)) {
    throw Error(fmt::format("{}: already exists; use --overwrite to replace it", name));
  }
  std::error_code error;
  const fs::path parent = fs::canonical(fs::absolute(destination).parent_path(), error);
  if (error) throw write_error(name, error);
  if (!folders_.contains(parent)) {
    std::string folder = parent / (staging_prefix(destination) + "XXXXXX");
    if (mkdtemp(folder.data()) == nullptr) throw write_error(name, {errno, std::generic_category()});
    folders_[parent] = folder;
  }
  fs::path staged = folders_[parent] / (destination.filename().string() + (own_name ? "" : ".part"));
  if (std::ranges::any_of(outputs_, [&](const Output& output) {
        return output.staged.parent_path() == staged.parent_path() &&
               output.destination.filename() == destination.filename();
      })) {
    throw UsageError(fmt::format("{}: two outputs would have this name", name));
  }
  outputs_.push_back({staged, destination});
  return staged;
}

void StagedOutputs::commit() {
  // Replaced outputs are set aside first, so that old and new never mix, and a failure can be undone.
  std::vector<std::pair<fs::path, fs::path>> moves;
  for (const Output& output : outputs_) {
    if (!is_there(output.destination)) continue;
    if (!overwrite_) throw Error(fmt::format("{}: appeared during the run", output.destination.string()));
    moves.emplace_back(output.destination,
                       output.staged.parent_path() / fmt::format(".old-{}", moves.size()));
  }
  for (std::size_t i = outputs_.size(); i-- > 0;)
    moves.emplace_back(outputs_[i].staged, outputs_[i].destination);
  std::error_code error;
  for (std::size_t done = 0; done < moves.size(); ++done) {
    fs::rename(moves[done].first, moves[done].second, error);
    if (!error) continue;
    for (std::error_code ignored; done-- > 0;) fs::rename(moves[done].second, moves[done].first, ignored);
    throw write_error(outputs_.front().destination.string(), error);
  }
  for (const fs::path& stale : stale_) fs::remove(stale, error);
}

void StagedOutputs::remove_abandoned(const fs::path& destination) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(fs::absolute(destination).parent_path(), ignored)) {
    if (entry.path().filename().string().starts_with(staging_prefix(destination)))
      fs::remove_all(entry.path(), ignored);
  }
}

}  // namespace echoform::io

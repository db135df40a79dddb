// What is kept of each job. See docs/formats.md.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "host/batch/job.hpp"

namespace echoform::batch {

/// Within the batch's folder.
constexpr const char* state_folder = ".echoform-batch";

/// `started` is a job that has not ended, or was stopped. `pending` is never stored.
enum class Status { pending, started, failed, done };

struct Record {
  Status status = Status::pending;
  std::filesystem::path name, input, output;  // as in Job
  std::string command;
  std::string error;
  std::vector<std::string> settings, assumptions, warnings;
  std::string device;
  double seconds = 0;
  std::int64_t finished_ns = 0;

  std::set<std::string> claimed;  // extensions under which this batch made whatever is there
  std::map<std::string, std::uintmax_t> output_bytes;  // by extension
  std::filesystem::path thumbnail;
  std::vector<std::filesystem::path> files_read;  // from the input's folder
  std::string input_stamp, settings_stamp;

  bool lost_something = false;  // and its warnings say what; this is not stored
  bool barred = false;          // failed unrun, as its outputs are another input's; nor is this

  /// One line of JSON.
  [[nodiscard]] std::string to_line() const;
};

std::string_view status_name(Status status);

/// Of a job that has not run.
Record pending_record(const Job& job, const Settings& settings);

/// A small file for each job, replaced whole. It is named after the job's outputs, which it stands guard
/// over.
class RecordStore {
 public:
  explicit RecordStore(std::filesystem::path folder) : folder_(std::move(folder)) {}

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  [[nodiscard]] static std::string key_of(const std::filesystem::path& output);

  /// Empty if there is none, or it is damaged. Throws for one of a later format.
  [[nodiscard]] std::optional<Record> read(const std::string& key) const;
  void write(const Record& record) const;
  [[nodiscard]] std::vector<std::string> keys() const;

  /// Whether every output is there, at its size.
  [[nodiscard]] bool outputs_are_whole(const Record& record) const;

  /// Where a job stands now: its stored record if that still holds, and else one that is pending or failed.
  [[nodiscard]] Record assess(const Job& job, const std::optional<Record>& stored, const Settings& settings,
                              bool overwrite) const;

 private:
  std::filesystem::path folder_;
};

/// For Record::input_stamp.
std::string stamp_inputs(const std::filesystem::path& input,
                         const std::vector<std::filesystem::path>& files_read, std::int64_t latest_ns = 0);

}  // namespace echoform::batch

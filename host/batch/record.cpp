#include "host/batch/record.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <fstream>

#include "host/common/json.hpp"
#include "host/common/option_values.hpp"
#include "host/common/sharing.hpp"
#include "io/common/names.hpp"
#include "io/common/output_file.hpp"

namespace echoform::batch {
namespace {

namespace fs = std::filesystem;

constexpr int record_format_version = 1;
constexpr std::uintmax_t max_record_bytes = 64 << 20;

// Names are stored twice: to be read, and exactly, as JSON cannot hold every file name.
Json exact(const fs::path& path) { return io::percent_encoded(path.string()); }
fs::path from_exact(const Json& text) { return io::percent_decoded(text.get<std::string>()); }

bool stays_inside(const fs::path& path) {
  return path.is_relative() && std::count(path.begin(), path.end(), "..") == 0;
}

Record from_json(const Json& json) {
  const Json& resume = json.at("resume");
  Record r{.name = from_exact(resume.at("name")),
           .input = from_exact(resume.at("input")),
           .output = from_exact(resume.at("output")),
           .command = json.at("command"),
           .error = json.at("error").is_null() ? "" : json.at("error"),
           .settings = json.at("settings"),
           .assumptions = json.at("assumptions"),
           .warnings = json.at("warnings"),
           .device = json.at("device"),
           .seconds = json.at("seconds"),
           .finished_ns = whole_number(resume.at("finished_ns")),
           .claimed = resume.at("claimed"),
           .thumbnail = from_exact(resume.at("thumbnail")),
           .input_stamp = resume.at("input_stamp"),
           .settings_stamp = resume.at("settings_stamp")};
  for (const auto& [extension, bytes] : resume.at("output_bytes").items())
    r.output_bytes[extension] = whole_number(bytes);
  for (const Json& file : resume.at("files_read")) r.files_read.push_back(from_exact(file));
  for (const Status status : {Status::started, Status::failed, Status::done}) {
    if (json.at("status") == status_name(status)) r.status = status;
  }
  return r;
}

}  // namespace

std::string_view status_name(Status status) {
  constexpr std::array<std::string_view, 4> names{"pending", "started", "failed", "done"};
  return names.at(static_cast<std::size_t>(status));
}

std::string Record::to_line() const {
  std::vector<std::string> outputs;
  for (const auto& [extension, bytes] : output_bytes) {
    outputs.insert(extension == output.extension() ? outputs.begin() : outputs.end(),
                   fs::path(output).replace_extension(extension));
  }
  Json files = Json::array();
  for (const fs::path& file : files_read) files.push_back(exact(file));
  const Json json{
      {"format_version", record_format_version},
      {"echoform_version", version()},
      {"name", name.string()},
      {"input", input.string()},
      {"command", command},
      {"status", status_name(status)},
      {"error", error.empty() ? Json() : Json(error)},
      {"outputs", outputs},
      {"seconds", seconds},
      {"finished",
       finished_ns == 0
           ? Json()
           : Json(fmt::format("{:%FT%TZ}", fmt::gmtime(std::time_t{finished_ns / 1'000'000'000})))},
      {"device", device},
      {"settings", settings},
      {"assumptions", assumptions},
      {"warnings", warnings},
      {"resume",
       {{"name", exact(name)},
        {"input", exact(input)},
        {"output", exact(output)},
        {"claimed", claimed},
        {"output_bytes", output_bytes},
        {"thumbnail", exact(thumbnail)},
        {"files_read", files},
        {"input_stamp", input_stamp},
        {"settings_stamp", settings_stamp},
        {"finished_ns", finished_ns}}}};
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string stamp_inputs(const fs::path& input, const std::vector<fs::path>& files_read,
                         std::int64_t latest_ns) {
  std::vector<fs::path> files{input};
  for (const fs::path& file : files_read) files.push_back(input.parent_path() / file);
  return stamp_files(files, latest_ns);
}

std::string RecordStore::key_of(const fs::path& output) {
  return io::hash_text(fs::path(output).replace_extension().string());
}

std::optional<Record> RecordStore::read(const std::string& key) const try {
  const fs::path path = folder_ / state_folder / (key + ".job");
  std::string line;
  if (std::error_code absent;
      fs::file_size(path, absent) > max_record_bytes || !std::getline(std::ifstream(path), line))
    return std::nullopt;
  const Json json = parse_stored(line);
  if (whole_number(json.at("format_version")) > record_format_version)
    throw Error(path.string() + ": was written by a later echoform, which this one cannot resume");
  Record record = from_json(json);
  if (!stays_inside(record.output) || !stays_inside(record.thumbnail)) return std::nullopt;
  return record;
} catch (const Json::exception&) {
  return std::nullopt;
}

void RecordStore::write(const Record& record) const {
  io::replace_file(folder_ / state_folder / (key_of(record.output) + ".job"), record.to_line());
}

std::vector<std::string> RecordStore::keys() const {
  std::vector<std::string> found;
  for (const auto& entry : fs::directory_iterator(folder_ / state_folder)) {
    if (entry.path().extension() == ".job") found.push_back(entry.path().stem());
  }
  return found;
}

bool RecordStore::outputs_are_whole(const Record& record) const {
  return std::ranges::all_of(record.output_bytes, [&](const auto& output) {
    std::error_code ignored;
    return fs::file_size((folder_ / record.output).replace_extension(output.first), ignored) == output.second;
  });
}

Record pending_record(const Job& job, const Settings& settings) {
  const TaskSettings& own = settings.of(job.task);
  return {.name = job.name,
          .input = job.input,
          .output = job.output,
          .command = std::string(name_of(job.task, task_names)),
          .settings = own.words,
          .settings_stamp = io::hash_text(fmt::format("{}\n{}\n{}", job.output.extension().string(),
                                                      fmt::join(own.words, "\n"), stamp_files(own.files)))};
}

Record RecordStore::assess(const Job& job, const std::optional<Record>& stored, const Settings& settings,
                           bool overwrite) const {
  Record fresh = pending_record(job, settings);
  if (!stored) return fresh;

  // An archive may move, but another input of the same name must not take over these outputs.
  std::error_code ignored;
  const bool unchanged = stored->input_stamp == stamp_inputs(job.input, stored->files_read);
  const bool same_input = stored->input == job.input || fs::equivalent(stored->input, job.input, ignored) ||
                          (unchanged && !fs::exists(stored->input, ignored));
  if (!same_input && !overwrite && stored->claimed.contains(stored->output.extension()) &&
      fs::exists(folder_ / stored->output, ignored)) {
    fresh.status = Status::failed;
    fresh.barred = true;
    fresh.error = fmt::format("{}: was made from {}; use another folder, or --overwrite",
                              (folder_ / stored->output).string(), stored->input.string());
    return fresh;
  }
  const bool holds = same_input && stored->settings_stamp == fresh.settings_stamp &&
                     (stored->status != Status::done || (unchanged && outputs_are_whole(*stored)));
  if (!holds) return fresh;
  Record standing = *stored;
  standing.input = job.input;
  return standing;
}

}  // namespace echoform::batch

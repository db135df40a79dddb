#include "host/batch/summary.hpp"

#include <fmt/format.h>

#include <set>

#include "host/batch/scheduler.hpp"
#include "host/common/json.hpp"
#include "host/common/stored_settings.hpp"
#include "io/common/file_lock.hpp"
#include "io/common/names.hpp"
#include "io/common/output_file.hpp"

namespace echoform::batch {
namespace {

namespace fs = std::filesystem;

Summary gather(const Plan& plan, const Settings& settings, const RecordStore& store, bool overwrite) {
  Summary summary;
  std::set<std::string> planned;
  std::set<fs::path> inputs;
  std::set<fs::path> unread(plan.passed_over.begin(), plan.passed_over.end());
  for (const Job& job : plan.jobs) {
    inputs.insert(job.input);
    const std::string& key = *planned.insert(RecordStore::key_of(job.output)).first;
    Record& record = summary.records.emplace_back(store.assess(job, store.read(key), settings, overwrite));
    if (record.status == Status::started) record.status = Status::pending;
  }
  for (const std::string& key : store.keys()) {
    const auto record = planned.contains(key) ? std::nullopt : store.read(key);
    if (record && record->status == Status::done && !inputs.contains(record->input) &&
        store.outputs_are_whole(*record))
      summary.records.push_back(*record);
  }
  std::ranges::sort(summary.records, {}, &Record::output);
  for (const Record& record : summary.records) {
    ++(record.status == Status::done ? summary.done
                                     : (record.status == Status::failed ? summary.failed : summary.pending));
    summary.seconds += record.seconds;
    if (unread.empty()) continue;
    for (const fs::path& file : record.files_read)
      unread.erase((record.input.parent_path() / file).lexically_normal());
  }
  summary.passed_over.assign(unread.begin(), unread.end());
  return summary;
}

std::string summary_json(const Summary& summary) {
  Json failures = Json::array();
  for (const Record& record : summary.records) {
    if (record.status == Status::failed)
      failures.push_back({{"input", record.input.string()}, {"error", record.error}});
  }
  return to_text(stamped({{"command", "batch"},
                          {"jobs", summary.records.size()},
                          {"done", summary.done},
                          {"failed", summary.failed},
                          {"pending", summary.pending},
                          {"seconds", summary.seconds},
                          {"failures", failures},
                          {"passed_over", summary.passed_over}}));
}

std::string summary_table(const Summary& summary) {
  std::string text = "name,command,status,seconds,output,error\n";
  for (const Record& r : summary.records) {
    const auto cell = [](const std::string& value) { return io::csv_quoted(valid_utf8(value)); };
    text += fmt::format("{},{},{},{:.3f},{},{}\n", cell(r.name), cell(r.command), status_name(r.status),
                        r.seconds, cell(r.status == Status::done ? r.output : ""), cell(r.error));
  }
  return text;
}

}  // namespace

void prepare_folder(const fs::path& folder, bool overwrite) {
  for (const char* name : {"batch.jsonl", "batch.csv", "summary.json", "index.html"}) {
    if (std::error_code ignored;
        !overwrite && fs::exists(folder / name, ignored) && !fs::exists(folder / state_folder, ignored)) {
      throw Error((folder / name).string() + ": already exists; use --overwrite to replace it");
    }
  }
  io::make_folder(folder / state_folder);
}

Summary join_records(const Plan& plan, const Settings& settings, const RecordStore& store, bool overwrite) {
  const io::FileLock lock(lock_file(store), 0);
  lock.lock();
  Summary summary = gather(plan, settings, store, overwrite);
  std::string lines;
  for (const Record& record : summary.records) lines += record.to_line();
  io::replace_file(store.folder() / "batch.jsonl", lines);
  io::replace_file(store.folder() / "batch.csv", summary_table(summary));
  io::replace_file(store.folder() / "summary.json", summary_json(summary));
  io::replace_file(store.folder() / "index.html", summary_page(summary));
  return summary;
}

}  // namespace echoform::batch

#include "host/batch/worker.hpp"

#include <fmt/format.h>

#include <set>

#include "base/stopwatch.hpp"
#include "host/common/backends.hpp"
#include "host/common/output_names.hpp"
#include "host/common/sharing.hpp"
#include "host/lidar/inputs.hpp"
#include "host/sar/file_to_image.hpp"
#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/staged_outputs.hpp"
#include "io/raster/png_writer.hpp"
#include "kernels/runtime/device_error.hpp"

namespace echoform::batch {
namespace {

namespace fs = std::filesystem;

template <class Report>
void take_report(const Report& report, const std::vector<fs::path>& files_read, Record& record) {
  record.assumptions = report.assumptions;
  record.warnings = report.warnings;
  if constexpr (requires { report.damage; }) {
    record.warnings.insert(record.warnings.end(), report.damage.begin(), report.damage.end());
    record.lost_something = !report.damage.empty();
  } else {
    record.lost_something = report.pixels_off_terrain > 0;
  }
  if constexpr (requires { report.device; }) record.device = report.device;
  for (const fs::path& output : report.outputs)
    record.output_bytes[output.extension()] = fs::file_size(output);
  for (const fs::path& file : std::set(files_read.begin(), files_read.end())) {
    if (!file.empty() && file != record.input)
      record.files_read.push_back(fs::absolute(file).lexically_relative(record.input.parent_path()));
  }
}

}  // namespace

Record Worker::run(const Job& job, const std::optional<Record>& stored) {
  Record record = pending_record(job, settings_);
  const fs::path output = store_.folder() / job.output;
  const bool tried_before = stored && stored->status == Status::started;
  if (tried_before) io::StagedOutputs::remove_abandoned(store_.folder() / stored->output);
  // The claim comes before the outputs, so that a run killed at any point leaves nothing that is not known as
  // ours.
  const std::set<std::string> claimed_before = stored ? stored->claimed : std::set<std::string>();
  std::set<std::string> wanted;
  bool in_the_way = false;
  for (const fs::path& name : output_names(output)) {
    wanted.insert(name.extension());
    in_the_way = in_the_way || (!claimed_before.contains(name.extension()) && io::is_there(name));
  }
  const bool ours = options_.overwrite || !in_the_way;
  record.claimed = claimed_before;
  if (ours) record.claimed.merge(wanted);
  record.status = Status::started;
  store_.write(record);

  const Stopwatch stopwatch;
  const std::int64_t start_ns = now_ns();
  try {
    if (!job.fault.empty()) throw Error(job.fault);
    try {
      process(job, options_, ours, record);
    } catch (const DeviceError& error) {  // one that left no back end to give way
      if (options_.backend != Backend::automatic) throw;
      RunOptions on_cpu = options_;
      on_cpu.backend = Backend::cpu;
      on_cpu.devices.clear();
      process(job, on_cpu, ours, record);
      sar_backend_.reset();
      record.warnings.push_back(fmt::format("the GPU failed, and the CPU took over: {}", error.what()));
    }
    record.input_stamp = stamp_inputs(job.input, record.files_read, start_ns);
    record.status = Status::done;
  } catch (const std::exception& error) {
    if (!tried_before && dynamic_cast<const DeviceError*>(&error) != nullptr) throw;
    record.status = Status::failed;
    record.error = dynamic_cast<const std::bad_alloc*>(&error) != nullptr
                       ? job.input.string() + ": out of memory; try a smaller --memory"
                       : error.what();
    record.output_bytes.clear();
    record.claimed = claimed_before;
    // A device may be left in any state, unless the fault was in a file.
    if (dynamic_cast<const io::InputError*>(&error) == nullptr) sar_backend_.reset();
  }
  record.seconds = stopwatch.seconds();
  record.finished_ns = now_ns();
  store_.write(record);
  return record;
}

void Worker::process(const Job& job, RunOptions run, bool overwrite, Record& record) {
  const fs::path output = store_.folder() / job.output;
  run.overwrite = overwrite;
  io::make_folder(output.parent_path());
  bool on_gpu = false;
  // Settings for one format are not held against the others.
  if (job.task == Task::sar) {
    SarOptions options = settings_.sar;
    options.run = run;
    if (job.format != Format::cphd) {
      options.channel.clear();
      options.phase_sign.reset();
      options.troposphere = Troposphere::automatic;
      options.gate = Gate::file;
    }
    if (!sar_backend_ || !sar_backend_->fallback_warning().empty())
      sar_backend_ = choose_sar_backend(run, record.assumptions);
    const SarReport report = process_sar_with(job.input, output, options, {.backend = sar_backend_});
    take_report(report, report.files_read, record);
    on_gpu = report.backend == "cuda";
  } else if (job.task == Task::lidar) {
    LidarOptions options = settings_.lidar;
    options.run = run;
    if (!eaarl_kind(job.format)) options.eaarl = {};
    const LidarReport report = process_lidar({job.input}, output, options);
    take_report(report, report.files_read, record);
    on_gpu = report.backend == "cuda";
  } else {
    SonarOptions options = settings_.sonar;
    options.run = run;
    take_report(process_sonar({job.input}, output, options), {}, record);
  }
  if (on_gpu && !run.devices.empty())
    record.device += fmt::format(" (device {})", fmt::join(run.devices, ", "));
  record.thumbnail = fs::path(state_folder) / (RecordStore::key_of(job.output) + ".jpg");
  if (!io::write_thumbnail(picture_name(output), store_.folder() / record.thumbnail)) {
    record.thumbnail = picture_name(job.output);
  }
}

}  // namespace echoform::batch

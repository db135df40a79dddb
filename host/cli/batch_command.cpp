#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "host/batch/discovery.hpp"
#include "host/batch/scheduler.hpp"
#include "host/batch/summary.hpp"
#include "host/bench/device_check.hpp"
#include "host/cli/batch_settings.hpp"
#include "host/cli/cluster.hpp"
#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/cli/restart.hpp"
#include "host/common/devices.hpp"
#include "host/common/sharing.hpp"

namespace echoform::cli {
namespace {

struct BatchArguments {
  std::vector<std::filesystem::path> inputs;
  std::filesystem::path folder;
  BatchSettingsSource settings;
  bool redo = false;
  ClusterOptions cluster;
  CommonOptions common;
};

void say_faults(const batch::Record& record) {
  if (record.lost_something) say_each("warning: " + record.input.string(), record.warnings);
  if (record.status != batch::Status::failed) return;
  const bool named = record.error.find(record.input.string()) != std::string::npos;
  say("failed: " + (named ? "" : record.input.string() + ": ") + record.error);
}

// After a fault, the cards are tried on known scenes, to tell a broken one from a few bad inputs.
void leave_out_broken_devices(const batch::Plan& plan, Restart restart, RunOptions& run) {
  const bool radar = std::ranges::count(plan.jobs, batch::Task::sar, &batch::Job::task) > 0;
  const cuda::Needs needs = radar ? cuda::Needs::fft : cuda::Needs::kernels;
  std::vector<int> devices = run.devices.empty() ? every_device(run, needs) : run.devices;
  std::erase_if(devices, [&](int device) { return std::ranges::count(restart.broken_devices, device) > 0; });
  for (const int device : devices) {
    for (const CheckedCase& result : check_device(device, needs)) {
      if (result.problem.empty()) continue;
      say(fmt::format("warning: GPU {} fails its check, and is left out: {}", device, result.problem));
      restart.broken_devices.push_back(device);
      restart_command(restart);
    }
  }
  if (devices.empty() && run.backend == Backend::cuda)
    throw Error(
        "no GPU is left that works; what was finished is kept, and the same command will do the rest");
  if (devices.empty()) run.backend = Backend::cpu;
  run.devices = devices;
}

void run_batch(const BatchArguments& a) {
  a.cluster.check();
  if (a.folder.empty() || std::ranges::any_of(a.inputs, &std::filesystem::path::empty))
    throw UsageError("an input or --output is empty");
  const batch::Settings settings = resolve_batch_settings(a.settings);
  const batch::Plan plan = batch::plan_jobs(a.inputs, a.folder, settings);
  if (plan.jobs.empty())
    throw Error(a.inputs.front().string() + ": holds no radar, lidar or sonar data that echoform knows");
  batch::prepare_folder(a.folder, a.common.run.overwrite);
  if (a.cluster.slurm_tasks > 0)
    return submit_to_slurm("batch", a.cluster, a.common.run, a.folder / "slurm-logs", a.common.quiet);

  const batch::RecordStore store(a.folder);
  const auto join = [&] { return batch::join_records(plan, settings, store, a.common.run.overwrite); };
  const std::string page = (a.folder / "index.html").string();
  if (a.cluster.join) {
    const batch::Summary summary = join();
    for (const batch::Record& record : summary.records) say_faults(record);
    const std::string counts = fmt::format("{} done, {} failed, {} still to do with these settings; see {}",
                                           summary.done, summary.failed, summary.pending, page);
    if (summary.failed + summary.pending > 0) throw Error(counts);
    if (!a.common.quiet) say(counts);
    return;
  }

  const std::optional<Restart> restarted = take_restart();
  const Restart restart = restarted.value_or(Restart{now_ns()});
  batch::Tally tally;
  try {
    batch::RunRequest request{a.cluster.shard.value_or(Shard{}), a.redo, std::nullopt, a.common.run,
                              say_faults};
    if (restarted) request.resumed_ns = restart.start_ns;
    if (restarted) leave_out_broken_devices(plan, restart, request.run);
    Progress progress("batch", a.common.quiet);
    request.run.progress = progress.callback();
    tally = batch::run_jobs(plan, settings, store, request);
    if (!tally.device_fault.empty()) {
      request.run.progress(0);  // or a signal that came late would be lost with this process
      say("warning: a GPU failed, so the batch goes on in a new process: " + tally.device_fault);
      restart_command(restart);
    }
  } catch (Interrupted& interrupted) {
    if (!a.cluster.no_join) join();
    interrupted.outcome = "what was finished is kept, and the same command will do the rest";
    throw;
  }
  std::string counts = fmt::format("{} done, {} failed, {} up to date, in {:.1f} s", tally.done, tally.failed,
                                   tally.up_to_date, static_cast<double>(now_ns() - restart.start_ns) / 1e9);
  if (!a.cluster.no_join) {
    const std::size_t others = join().passed_over.size();
    counts +=
        (others > 0 ? fmt::format("; {} other file{} passed over", others, others == 1 ? "" : "s") : "") +
        "; see " + page;
  }
  if (tally.failed > 0) throw Error(counts);
  if (!a.common.quiet) say(counts);
}

}  // namespace

Command batch_command() {
  const auto arguments = std::make_shared<BatchArguments>();
  BatchArguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"INPUT", "PATH", "Folders to search, files, or text files that list either",
       [&](Text t) { a.inputs.emplace_back(t); }, true, true},
      {"-o,--output", "FOLDER", "Where the outputs mirror the inputs", [&](Text t) { a.folder = t; }, true},
      {"--redo", "", "Run even the jobs that are up to date", [&](Text /*text*/) { a.redo = true; }}};
  add_batch_settings_options(options, a.settings);
  add_backend_options(options, a.common.run);
  add_memory_option(options, a.common.run);
  add_common_options(options, a.common);
  std::ranges::find(options, "--device", &Option::names)->help = "The GPUs to use (default: all)";
  std::ranges::find(options, "--overwrite", &Option::names)->help =
      "Replace files that this batch did not make";
  add_cluster_options(options, a.cluster);
  return {"batch", "Process many inputs of any kind, and take up where it stopped", options,
          [arguments] { run_batch(*arguments); }};
}

}  // namespace echoform::cli

#include "host/cli/cluster.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <cstdio>

#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "io/common/names.hpp"
#include "io/common/output_file.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

std::int64_t parse_share_count(std::string_view text) {
  const std::int64_t count = parse_integer(text);
  if (count < 1 || count > max_shards)
    throw io::ValueError(fmt::format("the count must be from 1 to {}", max_shards));
  return count;
}

// Launchers count from 0 or from 1. Taking 0 for N lets either kind cover every share once.
Shard parse_shard(std::string_view text) {
  const auto numbers = io::split(text, '/');
  if (numbers.size() != 2) throw io::ValueError("give I/N, such as 2/8");
  const std::int64_t count = parse_share_count(numbers[1]);
  const std::int64_t number = parse_integer(numbers[0]);
  if (number > count) throw io::ValueError("I must be from 1 to N, or from 0 to N - 1");
  return {(number + count - 1) % count, count};
}

std::string command_line(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) line += " " + io::shell_quoted(word);
  return line;
}

struct Submission {
  std::string job_id;
  bool succeeded;
};

Submission run_sbatch(const std::vector<std::string>& arguments, const std::filesystem::path& script) {
  const std::string command =
      "exec sbatch --parsable --ignore-pbs" + command_line(arguments) + command_line({script});
  FILE* pipe = popen(command.c_str(), "re");
  if (pipe == nullptr) throw Error("--slurm: sbatch cannot be started");
  std::string answer;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) answer += static_cast<char>(c);
  const int status = pclose(pipe);
  const std::string job_id = answer.substr(0, answer.find_first_not_of("0123456789"));
  if (!job_id.empty()) return {job_id, status == 0};
  constexpr int not_found = 127;
  throw Error(WEXITSTATUS(status) == not_found
                  ? "--slurm: there is no sbatch on PATH; under another launcher, use --shard I/N"
                  : "--slurm: sbatch refused the job");
}

// In the name of a log, sbatch gives % a meaning.
std::string log_option(const std::filesystem::path& folder, std::string_view pattern) {
  std::string option = "--output=";
  for (const char c : folder.string()) option += c == '%' ? "%%" : std::string(1, c);
  return fmt::format("{}/{}.log", option, pattern);
}

}  // namespace

void ClusterOptions::check() const {
  if (int{shard.has_value()} + int{join} + int{slurm_tasks > 0} > 1)
    throw UsageError("give only one of --slurm, --shard and --join");
  if (no_join && !shard) throw UsageError("--no-join needs --shard");
  if (slurm_tasks == 0 && (wait || !every_job.empty() || !gpu_request.empty())) {
    throw UsageError("--partition, --gpus, --gres, --sbatch and --wait need --slurm");
  }
}

void add_cluster_options(std::vector<Option>& options, ClusterOptions& values) {
  using Text = const std::string&;
  for (Option& option : options) {
    option.take = [&values, name = option.long_name(), flag = option.value_name.empty(),
                   take = option.take](Text t) {
      take(t);
      if (!name.starts_with('-')) return values.command.push_back(t.starts_with('-') ? "./" + t : t);
      values.command.push_back(flag || t.empty() ? name : fmt::format("{}={}", name, t));
      if (!flag && t.empty()) values.command.emplace_back();
    };
  }
  options.insert(
      options.end(),
      {{"--slurm", "N", "Submit the work to Slurm as N tasks, and a job that joins them",
        [&](Text t) { values.slurm_tasks = parse_share_count(t); }},
       {"--partition", "NAME", "Slurm: the partition",
        [&](Text t) { values.every_job.push_back("--partition=" + t); }},
       {"--gpus", "[TYPE:]N", "Slurm: GPUs for each task",
        [&](Text t) { values.gpu_request.push_back("--gpus=" + t); }},
       {"--gres", "LIST", "Slurm: the same, as generic resources",
        [&](Text t) { values.gpu_request.push_back("--gres=" + t); }},
       {"--sbatch", "OPTION", "Slurm: any other, such as --sbatch=--time=2:00:00; may be repeated",
        [&](Text t) { values.every_job.push_back(t); }, false, true},
       {"--wait", "", "Slurm: return when the work is joined", [&](Text /*text*/) { values.wait = true; }},
       {"--shard", "I/N", "Do only share I of N, and join what is there",
        [&](Text t) { values.shard = parse_shard(t); }},
       {"--no-join", "", "With --shard: leave that to --join", [&](Text /*text*/) { values.no_join = true; }},
       {"--join", "", "Only join what the shards made", [&](Text /*text*/) { values.join = true; }}});
}

void submit_to_slurm(const std::string& name, const ClusterOptions& cluster, const RunOptions& run,
                     const std::filesystem::path& log_folder, bool quiet) {
  const std::filesystem::path logs = std::filesystem::absolute(log_folder);
  io::make_folder(logs);
  // Slurm copies a script when it takes it, and stops looking for directives at its first command.
  const auto submit = [&](const std::string& role, const std::string& own_arguments,
                          std::vector<std::string> arguments) {
    const std::string script = fmt::format("#!/bin/sh\nexec{} {} {}{}\n",
                                           command_line({std::filesystem::read_symlink("/proc/self/exe")}),
                                           name, own_arguments, command_line(cluster.command));
    const std::filesystem::path path = logs / fmt::format("{}-{}.sh", role, io::hash_text(script));
    io::replace_file(path, script);
    arguments.push_back(fmt::format("--job-name=echoform-{}-{}", name, role));
    arguments.insert(arguments.end(), cluster.every_job.begin(), cluster.every_job.end());
    return run_sbatch(arguments, path);
  };

  std::vector<std::string> arguments = cluster.gpu_request;
  arguments.insert(arguments.end(),
                   {fmt::format("--array=1-{}", cluster.slurm_tasks), log_option(logs, "%A_%a")});
  if (run.threads > 0) arguments.push_back(fmt::format("--cpus-per-task={}", run.threads));
  const Submission array = submit(
      "task", fmt::format("--no-join --shard \"$SLURM_ARRAY_TASK_ID\"/{}", cluster.slurm_tasks), arguments);
  if (!quiet)
    say(fmt::format("submitted {} tasks as job {}; their logs will be in {}", cluster.slurm_tasks,
                    array.job_id, log_folder.string()));

  arguments = {"--dependency=afterany:" + array.job_id, log_option(logs, "%j")};
  if (cluster.wait) arguments.emplace_back("--wait");
  const Submission join = submit("join", "--join", arguments);
  if (!join.succeeded)
    throw Error(
        fmt::format("not everything was done; see {}", (log_folder / (join.job_id + ".log")).string()));
  if (!quiet) say(fmt::format("job {} {} them", join.job_id, cluster.wait ? "has joined" : "will join"));
}

}  // namespace echoform::cli

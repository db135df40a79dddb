#include "host/batch/discovery.hpp"

#include <map>
#include <set>

#include "host/batch/classify.hpp"
#include "host/batch/list_file.hpp"
#include "host/common/output_names.hpp"
#include "host/lidar/inputs.hpp"
#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/text.hpp"

namespace echoform::batch {
namespace {

namespace fs = std::filesystem;

bool lies_within(const fs::path& path, const fs::path& folder) {
  return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first == folder.end();
}

class Discovery {
 public:
  explicit Discovery(const fs::path& folder) : output_folder_(full_path(folder / ".")) {}

  void add_named(const fs::path& path, bool may_be_list) {
    std::error_code ignored;
    std::optional<Job> job = classify(path, true);
    const bool searched = !job && fs::is_directory(path, ignored);
    if (!job && !searched && may_be_list) {
      if (const auto entries = read_list(path)) {
        for (const fs::path& entry : *entries) add_named(entry, false);
        return;
      }
    }
    if (io::is_there(path)) {
      if (!root_) root_ = searched ? path : path.parent_path();
      while (!lies_within(searched ? path : path.parent_path(), *root_)) root_ = root_->parent_path();
    }
    if (searched) return search(path);
    if (!job)
      job = Job{.input = path,
                .fault = path.string() +
                         ": is neither raw data that echoform knows, nor a list of files that exist"};
    jobs_.insert_or_assign(path, *job);
    search_beside_capture(path);
  }

  Plan finish(const Settings& settings) {
    Plan plan;
    for (auto& [path, job] : jobs_) {
      job.name = root_ && lies_within(path, *root_) && path != *root_ ? path.lexically_relative(*root_)
                                                                      : "missing" / path.relative_path();
      plan.jobs.push_back(std::move(job));
    }
    name_outputs(plan.jobs, settings);
    std::ranges::copy_if(passed_over_, std::back_inserter(plan.passed_over),
                         [&](const fs::path& path) { return !jobs_.contains(path); });
    return plan;
  }

 private:
  // A folder that is a capture only by what it holds may hold much else too.
  void search_beside_capture(const fs::path& path) {
    if (std::error_code ignored;
        fs::is_directory(path, ignored) && io::lower_case(path.extension().string()) != ".sardata")
      search(path, true);
  }

  void search(const fs::path& folder, bool is_capture = false) {
    std::error_code error;
    if (!searched_.insert(fs::canonical(folder, error)).second && !error) return;  // links can make a loop
    std::set<fs::path> entries;
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      const std::string name = entry->path().filename();
      if (is_capture && (io::lower_case(name) == "fmcw.bin" || io::lower_case(name) == "range_comp.bin"))
        continue;
      if (!name.starts_with('.') && name != "__MACOSX" && entry->path() != output_folder_)
        entries.insert(entry->path());
    }
    if (error)
      jobs_.try_emplace(folder, Job{.input = folder, .fault = folder.string() + ": " + error.message()});

    std::vector<Job> found;
    for (const fs::path& path : entries) {
      if (std::optional<Job> job = classify(path, false)) {
        found.push_back(std::move(*job));
        search_beside_capture(path);
      } else if (fs::is_directory(path, error)) {
        search(path);
      } else {
        passed_over_.insert(path);
      }
    }
    // An EAARL flight file reads the index beside it, and an index its TLD files.
    const auto has = [&](Format format) { return std::ranges::count(found, format, &Job::format) > 0; };
    const bool flight = has(Format::eaarl_flight);
    const bool index = has(Format::eaarl_index);
    for (const Job& job : found) {
      if ((job.format == Format::eaarl_index && flight) || (job.format == Format::eaarl_tld && index)) {
        passed_over_.insert(job.input);
      } else {
        jobs_.try_emplace(job.input, job);
      }
    }
  }

  // Inputs that differ only in their extension keep it, as does one whose output would replace an input.
  void name_outputs(std::vector<Job>& jobs, const Settings& settings) const {
    std::vector<fs::path> stems;
    stems.reserve(jobs.size());
    for (const Job& job : jobs)
      stems.push_back(job.name.parent_path() / default_output(job.input, ".out").stem());
    for (bool changed = true; changed;) {
      changed = false;
      std::map<fs::path, int> uses{{"batch", 1}};  // the batch's own table
      for (const fs::path& stem : stems) ++uses[stem];
      for (std::size_t i = 0; i < jobs.size(); ++i) {
        Job& job = jobs[i];
        const bool unplaced = eaarl_kind(job.format) && job.format != Format::eaarl_flight &&
                              settings.lidar.eaarl.trajectory.empty();
        job.output = stems[i].string() + (unplaced ? ".csv" : settings.of(job.task).extension);
        const bool on_an_input = jobs_.contains(output_folder_ / job.output);
        if (stems[i] == job.name && on_an_input)
          job.fault = (output_folder_ / job.output).string() + ": is an input, and is never overwritten";
        if (stems[i] == job.name || (uses[stems[i]] == 1 && !on_an_input)) continue;
        stems[i] = job.name;
        changed = true;
      }
    }
  }

  fs::path output_folder_;
  std::optional<fs::path> root_;  // the deepest folder that holds every input
  std::map<fs::path, Job> jobs_;
  std::set<fs::path> searched_, passed_over_;
};

}  // namespace

Plan plan_jobs(const std::vector<fs::path>& inputs, const fs::path& folder, const Settings& settings) {
  Discovery discovery(folder);
  for (const fs::path& input : inputs) discovery.add_named(full_path(input), true);
  return discovery.finish(settings);
}

}  // namespace echoform::batch

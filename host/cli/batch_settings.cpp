#include "host/cli/batch_settings.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "host/cli/options.hpp"
#include "host/common/option_values.hpp"
#include "host/lidar/instrument.hpp"
#include "host/lidar/settings.hpp"
#include "host/points/point_output.hpp"
#include "host/sar/plan/settings.hpp"
#include "host/sar/plan/terrain.hpp"
#include "io/common/ini.hpp"
#include "io/common/input_file.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

using batch::Task;
constexpr std::array all_tasks{Task::sar, Task::lidar, Task::sonar};

std::string task_name(Task task) { return std::string(name_of(task, batch::task_names)); }

std::vector<Option> task_options(Task task, batch::Settings& settings) {
  std::vector<Option> options = task == Task::sar ? sar_options(settings.sar)
                                                  : (task == Task::lidar ? lidar_options(settings.lidar)
                                                                         : sonar_options(settings.sonar));
  const auto formats = task == Task::sar ? std::vector<std::string_view>{"tif", "img", "nitf"}
                                         : std::vector<std::string_view>{"las", "csv", "tif", "img"};
  options.push_back(
      {"--" + task_name(task) + "-format", fmt::to_string(fmt::join(formats, "|")), "Of the outputs",
       [formats,
        &extension = settings.tasks.at(static_cast<std::size_t>(task)).extension](std::string_view text) {
         extension =
             fmt::format(".{}", formats[parse_choice(text.substr(text.starts_with('.') ? 1 : 0), formats)]);
       }});
  return options;
}

std::optional<Option> find_option(Task task, batch::Settings& settings, const std::string& name) {
  const std::vector<Option> options = task_options(task, settings);
  const auto found = std::ranges::find(options, name, &Option::names);
  return found == options.end() ? std::nullopt : std::optional(*found);
}

bool names_a_file(const Option& option, std::string_view value) {
  if (option.names == "--geoid") return !is_egm96(value);
  if (option.names == "--pulse-shape") return is_shape_file(value);
  return option.value_name == "RASTER" || option.value_name.starts_with("FILE");
}

class Resolver {
 public:
  void read_file(const std::filesystem::path& path) {
    io::InputFile file(path);
    const io::IniFile ini(file.read_all(1 << 20), file.name());
    std::vector<io::IniKey> keys = ini.keys();
    std::stable_partition(keys.begin(), keys.end(),
                          [](const io::IniKey& key) { return key.section == "default"; });
    std::set<std::pair<std::string_view, std::string>> seen;
    for (const io::IniKey key : keys) {
      std::vector<Task> tasks(all_tasks.begin(), all_tasks.end());
      std::erase_if(tasks,
                    [&](Task task) { return key.section != "default" && key.section != task_name(task); });
      if (tasks.empty())
        throw UsageError(ini.error(key, "the sections are [sar], [lidar], [sonar] and [DEFAULT]").what());
      std::string name(key.name.substr(key.name.starts_with("--") ? 2 : 0));
      std::ranges::replace_if(
          name, [](char c) { return c == '_' || c == ' '; }, '-');
      if (!seen.emplace(key.section, name).second)
        throw UsageError(ini.error(key, "this is given twice").what());
      const auto value_for = [&](const Option& option) -> std::optional<std::string> {
        if (option.value_name.empty())
          return ini.boolean(key).value_or(false) ? std::optional("") : std::nullopt;
        const auto text = ini.text(key);
        return text && names_a_file(option, *text) ? std::optional((path.parent_path() / *text).string())
                                                   : text;
      };
      try {
        offer("--" + name, tasks, value_for);
      } catch (const io::ValueError& fault) {
        throw UsageError(ini.error(key, fault.what()).what());
      }
    }
  }

  // To each of the tasks that has this option and accepts the value. No value clears the option.
  void offer(const std::string& asked, const std::vector<Task>& tasks,
             const std::function<std::optional<std::string>(const Option&)>& value_for) {
    std::vector<std::string> refusals;
    bool taken = false;
    for (const Task task : tasks) {
      const std::string name = asked == "--format" ? "--" + task_name(task) + "-format" : asked;
      batch::Settings trial;
      const auto option = find_option(task, trial, name);
      if (!option) continue;
      try {
        const auto value = value_for(*option);
        if (value) option->take(*value);
        auto& chosen = chosen_.at(static_cast<std::size_t>(task));
        chosen.erase(name);
        // One of each such pair replaces the other, if that came from a weaker source.
        for (const auto& [a, b] : {std::pair{"--size", "--spacing"},
                                   {"--like", "--region"},
                                   {"--like", "--size"},
                                   {"--like", "--spacing"},
                                   {"--z", "--dem"},
                                   {"--z", "--geoid-offset"}}) {
          const auto other = chosen.find(name == a ? b : (name == b ? a : ""));
          if (value && other != chosen.end() && other->second.strength < strength(tasks)) chosen.erase(other);
        }
        if (value) chosen[name] = {*value, tasks.size() > 1, strength(tasks)};
        taken = true;
      } catch (const io::ValueError& fault) {
        if (std::ranges::count(refusals, fault.what()) == 0) refusals.emplace_back(fault.what());
      }
    }
    if (!taken)
      throw io::ValueError(refusals.empty() ? "there is no such setting"
                                            : fmt::to_string(fmt::join(refusals, "; ")));
  }

  void start_command_line() { on_command_line_ = true; }

  [[nodiscard]] batch::Settings finish() const {
    batch::Settings settings;
    for (const Task task : all_tasks) apply(task, settings);
    check_options(settings.sar);
    check_options(settings.lidar);
    check_output(settings.lidar, "lidar" + settings.of(Task::lidar).extension);
    check_surface_options(settings.sonar.surface,
                          point_format_for("sonar" + settings.of(Task::sonar).extension));
    for (const std::string& crs : {settings.sar.crs, settings.lidar.crs, settings.sonar.crs}) {
      if (!crs.empty()) static_cast<void>(io::Crs::parse(crs));
    }
    return settings;
  }

 private:
  struct Choice {
    std::string value;
    bool shared;  // with other commands
    int strength;
  };

  [[nodiscard]] int strength(const std::vector<Task>& tasks) const {
    return on_command_line_ ? 2 : int{tasks.size() == 1};
  }

  void apply(Task task, batch::Settings& settings) const {
    const auto& chosen = chosen_.at(static_cast<std::size_t>(task));
    batch::TaskSettings& own = settings.tasks.at(static_cast<std::size_t>(task));
    const std::string format_name = "--" + task_name(task) + "-format";
    if (chosen.contains(format_name))
      find_option(task, settings, format_name).value().take(chosen.at(format_name).value);
    if (task == Task::sonar && !chosen.contains(format_name) && chosen.contains("--product") &&
        io::lower_case(chosen.at("--product").value) != "soundings") {
      own.extension = ".tif";
    }
    if (task == Task::lidar && !chosen.contains(format_name) && chosen.contains("--product") &&
        io::lower_case(chosen.at("--product").value) == "canopy") {
      own.extension = ".csv";
    }
    const bool points = own.extension == ".las" || own.extension == ".csv";
    for (const auto& [name, choice] : chosen) {
      if (name == format_name || (points && choice.shared && (name == "--region" || name == "--spacing")))
        continue;
      const Option option = find_option(task, settings, name).value();
      option.take(choice.value);
      if (names_a_file(option, choice.value))
        io::require_exists(own.files.emplace_back(
            std::filesystem::weakly_canonical(std::filesystem::absolute(choice.value))));
      own.words.push_back(
          choice.value.empty()
              ? name
              : name + "=" + (names_a_file(option, choice.value) ? own.files.back().string() : choice.value));
    }
  }

  std::array<std::map<std::string, Choice>, 3> chosen_;
  bool on_command_line_ = false;
};

}  // namespace

void add_batch_settings_options(std::vector<Option>& options, BatchSettingsSource& source) {
  options.push_back({"--settings", "FILE.ini", "Options by name, in the sections [sar], [lidar] and [sonar]",
                     [&](const std::string& text) { source.file = text; }});
  batch::Settings unused;
  for (const Task task : all_tasks) {
    for (Option option : task_options(task, unused)) {
      if (const auto known = std::ranges::find(options, option.names, &Option::names);
          known != options.end()) {
        known->help.insert(known->help.find(':'), ", " + task_name(task));
        continue;
      }
      option.help = task_name(task) + ": " + option.help;
      option.take = [&source, name = option.names](const std::string& text) {
        source.given.emplace_back(name, text);
      };
      options.push_back(option);
    }
  }
}

batch::Settings resolve_batch_settings(const BatchSettingsSource& source) {
  Resolver resolver;
  if (!source.file.empty()) resolver.read_file(source.file);
  resolver.start_command_line();
  for (const auto& given : source.given) {
    try {
      resolver.offer(given.first, {all_tasks.begin(), all_tasks.end()},
                     [&](const Option& /*option*/) { return given.second; });
    } catch (const io::ValueError& fault) {
      throw UsageError(given.first + ": " + fault.what());
    }
  }
  try {
    return resolver.finish();
  } catch (const UsageError& fault) {
    throw source.file.empty()
        ? fault
        : UsageError(fmt::format("{}, or the command line: {}", source.file.string(), fault.what()));
  }
}

}  // namespace echoform::cli

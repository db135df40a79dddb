// What a batch is asked to do.
#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "echoform/lidar.hpp"
#include "echoform/sar.hpp"
#include "echoform/sonar.hpp"
#include "host/common/formats.hpp"

namespace echoform::batch {

enum class Task { sar, lidar, sonar };
inline const std::vector<std::string_view> task_names{"sar", "lidar", "sonar"};

struct TaskSettings {
  std::string extension;
  std::vector<std::string> words;            // as the user gave them, in a fixed order
  std::vector<std::filesystem::path> files;  // that those name
};

struct Settings {
  SarOptions sar;
  LidarOptions lidar;
  SonarOptions sonar;
  std::array<TaskSettings, 3> tasks{{{".tif"}, {".las"}, {".las"}}};

  [[nodiscard]] const TaskSettings& of(Task task) const { return tasks.at(static_cast<std::size_t>(task)); }
};

struct Job {
  std::filesystem::path input;  // absolute
  std::filesystem::path name;   // its place in the tree that the outputs mirror
  Task task = Task::sar;
  Format format = Format::unknown;
  std::string fault;             // why it cannot be run at all
  std::filesystem::path output;  // within the batch's folder
};

struct Plan {
  std::vector<Job> jobs;  // by name
  std::vector<std::filesystem::path> passed_over;
};

}  // namespace echoform::batch

// What a running command shows on standard error, and how the user stops it.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/stopwatch.hpp"

namespace echoform::cli {

/// Thrown out of a job after Ctrl-C or SIGTERM, so that its unfinished outputs are removed.
struct Interrupted {
  int signal;
  const char* outcome = "nothing was written";
};

/// Prints "echoform: text" as exactly one line.
void say(std::string_view text);

void say_each(std::string_view label, const std::vector<std::string>& lines);

/// What --keep-going passed over. `unit` is singular. Loss is never kept quiet.
void say_losses(const std::vector<std::string>& damage, std::int64_t lost, std::string_view unit);

/// The end of a job: its notes and warnings, `outcome`, and its first two outputs.
template <class Report>
void say_report(const Report& report, const std::vector<std::string>& outcome) {
  say_each("note", report.assumptions);
  say_each("warning", report.warnings);
  for (const std::string& line : outcome) say(line);
  if (!report.outputs.empty())
    say("wrote " + report.outputs[0].string() + " and " + report.outputs[1].string());
}

/// A progress bar, drawn only on a terminal. While it lives, the first Ctrl-C or SIGTERM stops the job at its
/// next report of progress, and a second ends the program at once.
class Progress {
 public:
  Progress(std::string label, bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  [[nodiscard]] std::function<void(double)> callback() {
    return [this](double share_done) { update(share_done); };
  }

 private:
  void update(double share_done);

  std::string label_;
  bool visible_;
  bool drawn_ = false;
  double last_share_ = 0;
  Stopwatch since_start_, since_drawn_;
};

}  // namespace echoform::cli

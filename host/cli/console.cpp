#include "host/cli/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <iostream>
#include <utility>

namespace echoform::cli {
namespace {

std::atomic<int> pending_signal{0};

void note_signal(int signal) { pending_signal = signal; }

void handle_stop_signals(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(signal, nullptr, &before);
    if (before.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);  // as under nohup
  }
}

constexpr std::string_view erase_line = "\r\033[K";
bool bar_on_screen = false;

}  // namespace

void say(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  std::cerr << std::string(std::exchange(bar_on_screen, false) ? erase_line : "") + "echoform: " + line +
                   "\n";
}

void say_each(std::string_view label, const std::vector<std::string>& lines) {
  for (const std::string& line : lines) say(fmt::format("{}: {}", label, line));
}

void say_losses(const std::vector<std::string>& damage, std::int64_t lost, std::string_view unit) {
  say_each("damaged", damage);
  if (!damage.empty()) say(fmt::format("warning: {} {}{} lost", lost, unit, lost == 1 ? " was" : "s were"));
}

Progress::Progress(std::string label, bool quiet)
    : label_(std::move(label)), visible_(!quiet && isatty(STDERR_FILENO) != 0) {
  handle_stop_signals(note_signal);
}

Progress::~Progress() {
  handle_stop_signals(SIG_DFL);
  if (std::exchange(bar_on_screen, false)) std::cerr << erase_line;
}

void Progress::update(double share_done) {
  if (const int signal = pending_signal; signal != 0) throw Interrupted{signal};
  if (share_done < last_share_) since_start_ = {};  // the job has started a second pass
  last_share_ = share_done;
  if (!visible_ || share_done <= 0 || (drawn_ && since_drawn_.seconds() < 0.1)) return;
  constexpr int width = 30;
  const double left_s = since_start_.seconds() * (1 - share_done) / share_done;
  std::cerr << fmt::format("{}{} [{:<{}}] {:3.0f}%  {:.0f} s left", erase_line, label_,
                           std::string(static_cast<std::size_t>(share_done * width), '#'), width,
                           100 * share_done, left_s);
  drawn_ = bar_on_screen = true;
  since_drawn_ = {};
}

}  // namespace echoform::cli

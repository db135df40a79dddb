#include "host/cli/restart.hpp"

#include <fmt/format.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <system_error>
#include <vector>

#include "echoform/error.hpp"

namespace echoform::cli {
namespace {

constexpr const char* restart_variable = "ECHOFORM_RESTARTED";

}  // namespace

std::optional<Restart> take_restart() {
  const char* text = std::getenv(restart_variable);
  if (text == nullptr) return std::nullopt;
  std::istringstream words(text);
  unsetenv(restart_variable);
  Restart restart{};
  if (!(words >> restart.start_ns)) return std::nullopt;
  for (int device = 0; words >> device;) restart.broken_devices.push_back(device);
  prctl(PR_SET_NAME, "echoform");  // it would be listed as "exe"
  return restart;
}

void restart_command(const Restart& restart) {
  std::ifstream command("/proc/self/cmdline");
  std::vector<std::string> words;
  for (std::string word; std::getline(command, word, '\0');) words.push_back(word);
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
  command.close();
  setenv(restart_variable,
         fmt::format("{} {}", restart.start_ns, fmt::join(restart.broken_devices, " ")).c_str(), 1);
  execv("/proc/self/exe", arguments.data());
  throw Error(fmt::format("a new process cannot be started ({}); the same command will do the rest",
                          std::generic_category().message(errno)));
}

}  // namespace echoform::cli

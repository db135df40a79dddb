#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <iostream>
#include <new>
#include <optional>
#include <span>

#include "echoform/error.hpp"
#include "host/cli/command.hpp"
#include "host/cli/console.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

constexpr int exit_failed = 1;
constexpr int exit_usage = 2;

void add_option(CLI::App& app, const Option& option) {
  if (option.value_name.empty()) {
    app.add_flag_callback(
        option.names, [&option] { option.take(""); }, option.help);
    return;
  }
  const auto take_all = [&option](const CLI::results_t& values) {
    try {
      for (const std::string& value : values) option.take(value);
    } catch (const io::ValueError& fault) {
      throw UsageError(option.long_name() + ": " + fault.what());
    }
    return true;
  };
  CLI::Option* added = app.add_option(option.names, take_all, option.help);
  added->type_name(option.value_name)->required(option.required);
  if (option.repeats) added->take_all();
  if (option.repeats && !option.names.starts_with('-')) added->expected(-1)->allow_extra_args();
}

void add_commands(CLI::App& parent, const std::vector<Command>& commands) {
  parent.require_subcommand(1);
  for (const Command& command : commands) {
    CLI::App* app = parent.add_subcommand(command.name, command.help);
    for (const Option& option : command.options) add_option(*app, option);
    if (command.run) {
      app->callback(command.run);
    } else {
      add_commands(*app, command.subcommands);
    }
  }
}

// What is wrong with the words that should name a command, if anything.
std::optional<std::string> missing_command(const std::vector<Command>& commands, std::span<char*> words) {
  const std::string word = words.empty() ? "" : words[0];
  std::string names;
  for (const Command& command : commands) {
    if (command.name == word)
      return command.run ? std::nullopt : missing_command(command.subcommands, words.subspan(1));
    if (word.starts_with('-') && std::count(words.begin(), words.end(), command.name) > 0)
      return std::nullopt;
    names += (names.empty() ? "" : ", ") + command.name;
  }
  return (word.empty() || word[0] == '-' ? "a command is missing"
                                         : "there is no command " + io::excerpt(word)) +
         ": use one of " + names;
}

int run(int argc, char** argv) {
  const std::vector<Command> commands = all_commands();
  CLI::App app("echoform turns raw echoes into maps.", "echoform");
  app.set_version_flag("--version", "echoform " + std::string(version()));
  app.get_formatter()->column_width(34);
  add_commands(app, commands);
  if (argc == 1) {
    std::cerr << app.help();
    return exit_usage;
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
  } catch (const CLI::ParseError& fault) {
    throw UsageError(missing_command(commands, {argv + 1, argv + argc}).value_or(fault.what()) +
                     "; see --help");
  }
  if (!std::cout.flush()) throw Error("standard output cannot be written");
  return 0;
}

}  // namespace

}  // namespace echoform::cli

int main(int argc, char** argv) {
  using namespace echoform::cli;
  std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit then fails the write, and the run cleans up
  try {
    return run(argc, argv);
  } catch (const Interrupted& interrupted) {
    say("stopped; " + std::string(interrupted.outcome));
    std::raise(interrupted.signal);  // so that a shell loop stops too
  } catch (const echoform::UsageError& error) {
    say(error.what());
    return exit_usage;
  } catch (const std::bad_alloc&) {
    say("out of memory; try a smaller --memory, or fewer --threads");
  } catch (const std::exception& error) {
    say(error.what());
  }
  return exit_failed;
}

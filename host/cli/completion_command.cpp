// Shell completion, written from the same tables as --help.
#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "host/cli/options.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

// One branch of a shell's case for each command, and for each option with a fixed set of values.
void add_branches(const std::string& path, const std::vector<Command>& commands, std::string& words,
                  std::string& values) {
  std::string names;
  for (const Command& command : commands) {
    names += command.name + " ";
    const std::string own = path + command.name + " ";
    if (!command.run) {
      add_branches(own, command.subcommands, words, values);
      continue;
    }
    std::string options = "--help";
    for (const Option& option : command.options) {
      if (!option.names.starts_with('-')) continue;
      options += " " + option.long_name();
      if (option.value_name.find('|') == std::string::npos ||
          option.value_name != io::lower_case(option.value_name))
        continue;
      values += fmt::format("    '{}'*'{}') words='{}' ;;\n", own, option.long_name(),
                            fmt::join(io::split(option.value_name, '|'), " "));
    }
    words += fmt::format("    '{}'*) [[ $current == -* ]] && words='{}' ;;\n", own, options);
  }
  words += fmt::format("    '{}') words='{}--help{}' ;;\n", path, names, path.empty() ? " --version" : "");
}

std::string completion_script(bool zsh) {
  std::string words;
  std::string values;
  add_branches("", all_commands(), words, values);
  return fmt::format(R"sh({}_echoform() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} before='' words='' i
  for ((i = 1; i < COMP_CWORD; i++)); do before+="${{COMP_WORDS[i]}} "; done
  case ${{before% }} in
{}  esac
  [[ -n $words ]] || case $before in
{}  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}}
complete -o default -F _echoform echoform
)sh",
                     zsh ? "autoload -U +X bashcompinit && bashcompinit\n" : "", values, words);
}

}  // namespace

Command completion_command() {
  const auto zsh = std::make_shared<bool>(false);
  return {"completion",
          "Print a script that completes commands and options",
          {{"SHELL", "bash|zsh", "The shell that will source it",
            [zsh](const std::string& text) {
              *zsh = parse_choice(text, {"bash", "zsh"}) == 1;
            },
            true}},
          [zsh] { std::cout << completion_script(*zsh); }};
}

}  // namespace echoform::cli

#include <memory>

#include "echoform/info.hpp"
#include "host/cli/command.hpp"
#include "host/cli/fields.hpp"
#include "host/common/json.hpp"

namespace echoform::cli {

Command info_command() {
  struct Arguments {
    std::filesystem::path input;
    bool json = false;
  };
  const auto a = std::make_shared<Arguments>();
  return {"info",
          "Say what an input holds, and what would be assumed",
          {{"INPUT", "PATH", "Any input", [a](const std::string& text) { a->input = text; }, true},
           {"--json", "", "Print JSON", [a](const std::string& /*text*/) { a->json = true; }}},
          [a] { print_description(Json::parse(info_json(a->input)), a->json); }};
}

}  // namespace echoform::cli

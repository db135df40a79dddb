#include <fmt/format.h>

#include "host/batch/summary.hpp"
#include "host/common/json.hpp"
#include "host/common/output_names.hpp"
#include "io/common/names.hpp"

namespace echoform::batch {
namespace {

constexpr std::string_view page_head = R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src 'self' file:; style-src 'unsafe-inline'">
<title>echoform batch</title>
<style>
:root { color-scheme: light dark; font: 15px/1.4 system-ui, sans-serif }
body { margin: 1.5rem auto; max-width: 80rem; padding: 0 1rem; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin-top: 1.8rem }
table { border-collapse: collapse; width: 100% }
td, th { border-top: 1px solid #8884; padding: .35rem .8rem .35rem 0; text-align: left; vertical-align: top }
th { width: 28% }
.failed { color: #d33 }
.warning { color: #b70 }
.cards { display: grid; gap: 1.2rem; grid-template-columns: repeat(auto-fill, minmax(11rem, 1fr)) }
figure { margin: 0 }
img { aspect-ratio: 1; background: #8882; display: block; margin-bottom: .3rem; object-fit: contain; width: 100% }
small { display: block }
</style></head><body>
<h1>echoform batch</h1>
)";

std::string as_text(const std::string& text) { return io::html_escaped(valid_utf8(text)); }

// The dot keeps a name such as "javascript:..." a path.
std::string as_link(const std::filesystem::path& path) { return "./" + io::percent_encoded(path.string()); }

std::string card(const Record& r) {
  std::string warnings;
  for (const std::string& warning : r.warnings)
    warnings += fmt::format(R"(<small class="warning">{}</small>)", as_text(warning));
  return fmt::format(
      R"(<figure><a href="{}"><img src="{}" loading="lazy" alt="Picture of {}"></a><figcaption><a href="{}">{}</a><small>{}, {:.2f} s</small>{}</figcaption></figure>)"
      "\n",
      as_link(picture_name(r.output)), as_link(r.thumbnail), as_text(r.name), as_link(r.output),
      as_text(r.output), as_text(r.command), r.seconds, warnings);
}

}  // namespace

std::string summary_page(const Summary& summary) {
  std::string failures;
  std::string pending;
  std::string cards;
  for (const Record& r : summary.records) {
    if (r.status == Status::done) cards += card(r);
    if (r.status == Status::failed)
      failures += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", as_text(r.name), as_text(r.error));
    if (r.status == Status::pending) pending += fmt::format("<li>{}</li>\n", as_text(r.name));
  }
  std::string page(page_head);
  page += fmt::format(
      R"(<p>{} done, {} failed, {} still to do. The jobs took {:.1f} s together. Records: <a href="batch.jsonl">JSON Lines</a>, <a href="batch.csv">CSV</a>, <a href="summary.json">summary</a>.</p>)"
      "\n",
      summary.done, summary.failed, summary.pending, summary.seconds);
  if (!failures.empty()) page += "<h2 class=\"failed\">Failed</h2>\n<table>\n" + failures + "</table>\n";
  if (!pending.empty()) page += "<h2>Still to do</h2>\n<ul>\n" + pending + "</ul>\n";
  if (!cards.empty()) page += "<h2>Done</h2>\n<div class=\"cards\">\n" + cards + "</div>\n";
  if (!summary.passed_over.empty()) {
    page += fmt::format("<h2>Passed over</h2>\n<details><summary>Files that no job read: {}</summary><ul>\n",
                        summary.passed_over.size());
    for (const std::string& file : summary.passed_over) page += fmt::format("<li>{}</li>\n", as_text(file));
    page += "</ul></details>\n";
  }
  return page + "</body></html>\n";
}

}  // namespace echoform::batch

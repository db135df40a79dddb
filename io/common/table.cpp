#include "io/common/table.hpp"

#include <algorithm>
#include <array>

#include "io/common/input_error.hpp"
#include "io/common/text.hpp"

namespace echoform::io {
namespace {

// A space as the separator stands for any run of spaces.
std::vector<std::string_view> split_cells(std::string_view line, char separator) {
  std::vector<std::string_view> cells;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') quoted = !quoted;
    if (i < line.size() && (line[i] != separator || quoted)) continue;
    if (separator != ' ' || i > start) cells.push_back(unquote(line.substr(start, i - start)));
    start = i + 1;
  }
  return cells;
}

struct Heading {
  char separator = ',';
  std::size_t line = 0, width = 0;
  std::vector<std::size_t> places;  // of each wanted column
  std::vector<std::string_view> missing;
};

Heading match_heading(std::string_view line, char separator, const std::vector<ColumnNames>& wanted) {
  const std::string lower = lower_case(line.substr(line.starts_with('#') ? 1 : 0));
  const auto cells = split_cells(lower, separator);
  Heading heading{separator, 0, cells.size()};
  for (const ColumnNames& names : wanted) {
    const auto found = std::ranges::find_first_of(cells, names);
    heading.places.push_back(found - cells.begin());
    if (found == cells.end()) {
      heading.missing.push_back(names.front());
    } else if (std::ranges::count(cells, *found) > 1) {
      throw ValueError(fmt::format("two columns are called {}", *found));
    }
  }
  return heading;
}

Heading find_heading(const std::vector<std::string_view>& lines, const std::vector<ColumnNames>& wanted) {
  Heading best = match_heading("", ',', wanted);
  for (std::size_t line = 0; line < std::min<std::size_t>(lines.size(), 100); ++line) {
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      Heading heading = match_heading(lines[line], separator, wanted);
      heading.line = line;
      if (heading.missing.empty()) return heading;
      if (heading.missing.size() < best.missing.size()) best = heading;
    }
  }
  throw ValueError(fmt::format("no header row names the column{} {}", best.missing.size() > 1 ? "s" : "",
                               fmt::join(best.missing, ", ")));
}

// A spreadsheet's errors start alike, and their rows must not vanish.
bool is_comment(std::string_view line) {
  const std::array errors{"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
  return line.starts_with('#') &&
         std::ranges::none_of(errors, [&](const char* error) { return line.starts_with(error); });
}

double cell_number(std::string_view cell, char separator) {
  if (separator == ',' || std::ranges::count(cell, ',') != 1 || cell.find('.') != std::string_view::npos)
    return parse_number(cell);
  std::string with_point(cell);
  std::ranges::replace(with_point, ',', '.');
  return parse_number(with_point);
}

}  // namespace

Table read_table(std::string_view bytes, const std::string& file, const std::vector<ColumnNames>& wanted) {
  const std::string text = decode_text(bytes, file);
  const auto lines = split(text, '\n');
  std::string place = "header";
  try {
    const Heading heading = find_heading(lines, wanted);
    Table table{std::vector<std::vector<double>>(wanted.size())};
    for (std::size_t line = heading.line + 1; line < lines.size(); ++line) {
      auto cells = split_cells(lines[line], heading.separator);
      const bool blank = std::ranges::all_of(cells, &std::string_view::empty);
      if (blank || is_comment(trim(lines[line])) || lines[line] == lines[heading.line]) continue;
      const bool units =
          line == heading.line + 1 && lines[line].find_first_of("0123456789") == std::string_view::npos;
      if (units) continue;
      while (cells.size() > heading.width && cells.back().empty()) cells.pop_back();
      place = fmt::format("line {}", line + 1);
      if (cells.size() > heading.width || cells.size() <= std::ranges::max(heading.places)) {
        throw ValueError(fmt::format("has {} cells, but the header has {}{}", cells.size(), heading.width,
                                     cells.size() > heading.width ? "; a decimal comma would do that" : ""));
      }
      for (std::size_t column = 0; column < wanted.size(); ++column) {
        try {
          table.columns[column].push_back(cell_number(cells[heading.places[column]], heading.separator));
        } catch (const ValueError& fault) {
          throw ValueError(fmt::format("{}: {}", wanted[column].front(), fault.what()));
        }
      }
      table.lines.push_back(static_cast<int>(line + 1));
    }
    return table;
  } catch (const ValueError& fault) {
    throw InputError(file, place, fault.what());
  }
}

}  // namespace echoform::io

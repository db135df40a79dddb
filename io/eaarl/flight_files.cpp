#include "io/eaarl/flight_files.hpp"

#include <nlohmann/json.hpp>

#include <cmath>
#include <map>

#include "base/constants.hpp"
#include "io/common/gps_time.hpp"
#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/text.hpp"

namespace echoform::io::eaarl {
namespace {

// A flat JSON object, with keys in any letter case. Each key is taken once; those left over are unknown.
class Fields {
 public:
  explicit Fields(const std::filesystem::path& path) : name_(path.string()) {
    nlohmann::json json;
    try {
      json =
          nlohmann::json::parse(decode_text(InputFile(path).read_all(1 << 20), name_), nullptr, true, true);
    } catch (const nlohmann::json::exception& fault) {
      const std::string_view cause = fault.what();
      throw InputError(name_, "is not valid JSON", cause.substr(cause.find("] ") + 2));
    }
    if (!json.is_object()) throw InputError(name_, "is not a JSON object");
    for (const auto& [key, value] : json.items()) {
      // Nothing here is nested, and writing out a deep value would recurse without end.
      const std::string text =
          value.is_string() ? value.get<std::string>() : (value.is_structured() ? "{...}" : value.dump());
      if (!value.is_null()) values_[lower_case(trim(key))] = text;
    }
  }

  std::optional<std::string> text(const std::string& key) {
    auto node = values_.extract(key);
    return node ? std::optional(std::string(trim(node.mapped()))) : std::nullopt;
  }

  std::optional<double> number(const std::string& key) try {
    const auto value = text(key);
    if (!value) return std::nullopt;
    const double parsed = *value == "true" ? 1 : (*value == "false" ? 0 : parse_number(*value));
    if (std::abs(parsed) > 1e6) throw ValueError("is absurdly large");
    return parsed;
  } catch (const ValueError& fault) {
    throw InputError(name_, key, fault.what());
  }

  [[nodiscard]] const std::map<std::string, std::string>& unknown() const { return values_; }

 private:
  std::string name_;
  std::map<std::string, std::string> values_;
};

}  // namespace

Calibration read_calibration(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  Fields fields(path);
  const std::string type = lower_case(fields.text("type").value_or(""));
  if (type != "eaarl-a" && type != "eaarl-b")
    throw InputError(path.string(), "type", "must be EAARL-A or EAARL-B");
  std::vector<std::string> missing;
  const auto expected = [&](const std::string& key) {
    const auto value = fields.number(key);
    if (!value) missing.push_back(key);
    return value.value_or(0);
  };
  Calibration calibration{
      type == "eaarl-a",      {expected("x_offset"), expected("y_offset"), expected("z_offset")},
      expected("roll_bias"),  expected("pitch_bias"),
      expected("yaw_bias"),   expected("scan_bias"),
      expected("range_biasm")};
  calibration.tx_clean = static_cast<int>(fields.number("tx_clean").value_or(0));
  calibration.inverted_mount = fields.number("dmars_invert").value_or(0) != 0;
  const double height_m = fields.number("delta_ht").value_or(0);
  for (int channel = 0; channel < 4; ++channel) {
    const auto value = [&](const char* suffix) {
      return fields.number(fmt::format("chn{}_{}", channel + 1, suffix)).value_or(0);
    };
    const auto angle_deg = [&](double offset_m) {
      return height_m == 0 ? 0 : std::atan2(offset_m, height_m) / rad_per_deg;
    };
    calibration.channel_bias_ns[channel] = value("range_bias");
    calibration.channel_across_deg[channel] = angle_deg(value("dx"));
    calibration.channel_along_deg[channel] = angle_deg(value("dy"));
  }
  if (!missing.empty())
    warnings.push_back(fmt::format("{} has no {}: using 0", path.string(), fmt::join(missing, ", ")));
  for (const auto& [key, value] : fields.unknown())
    warnings.push_back(fmt::format("{}: the key {} is not used", path.string(), excerpt(key)));
  return calibration;
}

Flight read_flight(const std::filesystem::path& path) {
  Fields fields(path);
  const auto beside = [&](const std::string& key) {
    const auto name = fields.text(key);
    return name && !name->empty() ? path.parent_path() / *name : std::filesystem::path();
  };
  Flight flight{beside("edb"), beside("ins"), beside("ops")};
  if (flight.index.empty())
    throw InputError(path.string(), "edb", "this key is missing: a flight file must name its index");
  if (auto date = fields.text("date")) {
    std::erase(*date, '-');
    flight.midnight_unix_s = parse_compact_date(*date + "0000.00");
    if (!flight.midnight_unix_s) throw InputError(path.string(), "date", "is not a date such as 2001-09-09");
  }
  if (const auto zone = fields.number("zone")) {
    if (*zone < 1 || *zone > 60 || *zone != std::floor(*zone))
      throw InputError(path.string(), "zone", "must be a UTM zone from 1 to 60");
    flight.zone = static_cast<int>(*zone);
  }
  return flight;
}

}  // namespace echoform::io::eaarl

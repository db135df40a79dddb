#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "echoform/sar.hpp"
#include "host/common/option_values.hpp"

namespace echoform {

constexpr int max_sub_apertures = 10'000;

/// Throws UsageError for options that no capture could satisfy.
void check_options(const SarOptions& options);

/// Fills in what the options leave open, from the capture or else by default. Each default used adds a
/// sentence to `assumptions`.
SarSettings resolve_settings(const Capture& capture, const SarOptions& options,
                             std::vector<std::string>& assumptions);

inline const std::vector<std::string_view> accuracy_names{"standard", "high", "reference"};
inline const std::vector<std::string_view> sar_product_names{"complex", "amplitude", "db"};
inline const std::vector<std::string_view> troposphere_names{"auto", "keep", "remove", "model"};
inline const std::vector<std::string_view> gate_names{"file", "none"};
inline const std::vector<std::string_view> method_names{"auto", "direct", "factorised"};

inline std::string_view method_name(Method method) { return name_of(method, method_names); }
inline std::string_view accuracy_name(Accuracy accuracy) { return name_of(accuracy, accuracy_names); }
inline std::string_view product_name(SarProduct product) { return name_of(product, sar_product_names); }

constexpr double promised_ser_db(Accuracy accuracy) { return accuracy == Accuracy::standard ? 50 : 80; }

}  // namespace echoform

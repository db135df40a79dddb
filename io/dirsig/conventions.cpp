#include "io/dirsig/conventions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "io/common/text.hpp"

namespace echoform::io::dirsig {
namespace {

// The points of DIRSIG 2024.37's own detector lie 0.14985 m apart for each nanosecond.
constexpr double own_refractive_index = 1.0003;

// Steps through a version field in lower case.
struct VersionCursor {
  std::string_view rest;

  bool take(std::string_view word) {
    if (!rest.starts_with(word)) return false;
    rest.remove_prefix(word.size());
    return true;
  }

  /// Returns how many were taken.
  std::size_t take_any_of(std::string_view letters) {
    const std::size_t count = std::min(rest.find_first_not_of(letters), rest.size());
    rest.remove_prefix(count);
    return count;
  }

  /// The parts of "4.7.5".
  std::vector<unsigned> take_dotted_numbers() {
    std::vector<unsigned> numbers;
    do {
      unsigned number = 0;
      const auto [end, fault] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
      if (fault != std::errc()) return {};
      rest.remove_prefix(end - rest.data());
      numbers.push_back(number);
    } while (take("."));
    return numbers;
  }
};

}  // namespace

bool names_a_release(std::string_view version) {
  constexpr std::string_view gaps = " -_:";
  constexpr std::string_view digits = "0123456789";
  const std::string text = lower_case(trim(version));
  VersionCursor in{text};
  const bool named = in.take("dirsig");
  in.take_any_of(gaps);
  for (const std::string_view word : {"release", "version", "v"}) {
    if (in.take(word)) in.take_any_of(gaps);
  }
  const std::vector<unsigned> numbers = in.take_dotted_numbers();
  if (named) return !numbers.empty();
  if (numbers.size() < 2) return false;

  in.take_any_of(gaps);
  for (const std::string_view stage : {"release", "alpha", "beta", "rc", "dev"}) {
    if (in.take(stage)) in.take_any_of(digits);
  }
  in.take_any_of(gaps);
  // A build is a Subversion revision or a Git hash. Other words are another program's.
  constexpr std::size_t shortest_hash = 6;
  const bool bracketed = in.take("(");
  const bool has_build =
      in.take("r") ? in.take_any_of(digits) > 0 : in.take_any_of("0123456789abcdef") >= shortest_hash;
  if (!has_build && (bracketed || !in.rest.empty())) return false;
  // DIRSIG 4 and 5 count major.minor.patch, and later builds of 5 year.week.
  constexpr unsigned first_year = 2016;
  constexpr unsigned last_year = 2099;
  const bool by_week = numbers[0] >= first_year && numbers[0] <= last_year && numbers[1] <= 53;
  if (by_week) return has_build || numbers.size() == 2;  // three parts alone are a date
  return (numbers[0] == 4 || numbers[0] == 5) && (has_build || numbers.size() == 3);
}

DirsigOptions settled(DirsigOptions options, bool written_by_dirsig) {
  if (options.sample_timing == SampleTiming::by_writer)
    options.sample_timing = written_by_dirsig ? SampleTiming::inclusive : SampleTiming::centre;
  if (options.pulse_duration == PulseDuration::by_writer)
    options.pulse_duration = written_by_dirsig ? PulseDuration::two_sigma : PulseDuration::automatic;
  if (options.refractive_index == refractive_index_by_writer)
    options.refractive_index = written_by_dirsig ? own_refractive_index : 1;
  return options;
}

void note_index_and_duration(const LidarOptions& options, std::vector<std::string>& assumptions) {
  if (options.dirsig.refractive_index == refractive_index_by_writer) {
    assumptions.push_back(fmt::format("the refractive index is {}, as in DIRSIG itself (--refractive-index)",
                                      own_refractive_index));
  }
  const bool width_is_given =
      options.pulse_fwhm_ns || (options.pulse_shape != "auto" && options.pulse_shape != "gaussian");
  if (options.dirsig.pulse_duration == PulseDuration::by_writer && !width_is_given) {
    assumptions.emplace_back(
        "the pulse duration is taken as twice sigma, so that the FWHM is 1.177 times it, as in DIRSIG itself "
        "(--pulse-duration)");
  }
}

SampleTimes sample_times(const PulseHeader& pulse, SampleTiming timing) {
  const bool inclusive = timing == SampleTiming::inclusive && pulse.samples > 1;
  const double step_s = (pulse.gate_stop_s - pulse.gate_start_s) / (pulse.samples - (inclusive ? 1 : 0));
  return {pulse.gate_start_s + (timing == SampleTiming::centre ? step_s / 2 : 0), step_s};
}

}  // namespace echoform::io::dirsig

// The samples that a group of peaks is fitted to: what lies under them, how well that is known, and what a
// fit leaves of them. Part of detect.inc.

// In the fit, each sample is taken to be uncertain by this share of the strongest return. The weights are
// then even over that return, and its time does not hang on how well its foot is known.
constexpr float fit_shape_error = 0.03F;
// A pulse's own lobe, with any shoulder, ends so many FWHM behind its top.
constexpr float lobe_fwhms = 2.5F;

// A tail that is low and has no bend holds no return, and would only slow the fit. Returns the end without
// it.
TEAM_INLINE int end_without_tail(const Trace& trace, const Peak& last) {
  constexpr float low_share = 0.1F, least_bend_deviations = 2.5F;
  const int lobe_end = last.top + static_cast<int>(lobe_fwhms * fwhm_per_sigma * trace.sigma) + 1;
  if (trace.shape == nullptr || trace.photons || last.end <= lobe_end) return last.end;
  const float high = trace.background + low_share * trace.height_at(last.top);
  const float bent = least_bend_deviations * bend_noise_share(trace) * sqrtf(trace.filtered_variance);
  const int end = lesser(last.end, trace.count - bend_lag(trace));
  Lanes furthest = splat(0);
  TEAM_ROLLED
  for (int i = lobe_end; i < end; i += lanes) {
    const Lanes excess = lanes_max(bends_from(trace, trace.memory.filtered + i) - splat(bent),
                                   load(trace.memory.filtered + i) - splat(high));
    furthest = select(both(before(i, end), splat(0) < excess), indices_from(i), furthest);
  }
  return lesser(greater(static_cast<int>(team_max(furthest)) + 2 * trace.reach, lobe_end), last.end);
}

// Sets the level of a flat top. Two equal samples at a top that is not clipped do no harm as bounds.
TEAM_INLINE void find_clipping(const Trace& trace, FitWindow& window) {
  if (trace.photons) return;
  Lanes highest = splat(-INFINITY);
  TEAM_ROLLED
  for (int i = window.begin; i < window.end; i += lanes)
    highest = lanes_max(highest, select(before(i, window.end), load(trace.memory.samples + i), highest));
  const float top = team_max(highest);
  Lanes at_top = splat(0);
  TEAM_ROLLED
  for (int i = window.begin; i < window.end; i += lanes) {
    at_top = at_top + select(both(before(i, window.end), splat(top) <= load(trace.memory.samples + i)),
                             splat(1), splat(0));
  }
  const auto count = static_cast<int>(team_sum(at_top));
  // A digitiser ends one step below a power of two.
  const auto next = static_cast<unsigned>(fminf(fmaxf(top / trace.quantum + 1.5F, 0), 2e9F));
  const bool at_the_end = next >= 256 && (next & (next - 1)) == 0;
  if (!at_the_end && (count < 3 || top - trace.background < 10 * trace.threshold)) return;
  window.clip = top;
  window.clipped_samples = count;
}

/// Sets the floor to the background and the tails of earlier returns, and the doubts to those in them and in
/// work.model, as the variance of white noise that would pass the filter as well.
TEAM_FUNCTION void prepare_window(Workspace& work) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  const FitWindow& window = work.window;
  float* floor = trace.memory.column(DetectorScratch::floor);
  float* doubt = trace.memory.column(DetectorScratch::doubt);
  const float least_floor = trace.photons ? 1.0F / static_cast<float>(trace.count) : -INFINITY;
  TEAM_ROLLED
  for (int i = 0; i < window.length(); i += lanes) {
    const Lanes level =
        select(before(i, window.length()), trace.backgrounds_from(window.begin + i), splat(0));
    store(lanes_max(level, splat(least_floor)), floor + i);
    store(splat(0), doubt + i);
  }
  float strongest = 0;
  TEAM_ROLLED
  for (int j = 0; j < model.count + work.echoes.count; ++j) {
    const bool earlier = j >= model.count;
    const Echo echo = earlier ? work.echoes.items[j - model.count] : model.parts[j];
    if (!earlier) strongest = fmaxf(strongest, echo.amplitude);
    if (earlier ? !reaches(trace, echo, window.begin) : !trace.has_doubts()) continue;
    const PulseTable::Place place = earlier ? place_in_table(trace, echo.sigma) : PulseTable::Place{};
    TEAM_ROLLED
    for (int i = 0; i < window.length(); i += lanes) {
      const Lanes x = (indices_from(window.begin + i) - splat(echo.centre)) * splat(1 / echo.sigma);
      if (earlier) {
        const Lanes tail = shape_at(trace, place, x).value * splat(echo.amplitude);
        store(lanes_max(load(floor + i) + tail, splat(least_floor)), floor + i);
      }
      const Lanes error = trace.has_doubts() ? doubts_from(trace, echo, x) : splat(0);
      store(load(doubt + i) + error * error * splat(1 / trace.tap_squares), doubt + i);
    }
  }
  const float error = trace.has_doubts() ? fit_shape_error * strongest : 0;
  once([&]() TEAM_LAMBDA { work.window.shape_variance = error * error; });
}

/// The variance of the filtered waveform, with the doubts, from sample `i` of the window on.
TEAM_INLINE Lanes window_variance(const Workspace& work, int i) {
  const Trace& trace = work.trace;
  const int sample = work.window.begin + i;
  const Lanes level =
      load(trace.memory.filtered + sample) - splat(trace.background) + trace.backgrounds_from(sample);
  const Lanes variance = trace.photons
                             ? lanes_max(level, load(trace.memory.column(DetectorScratch::floor) + i))
                             : splat(white_variance(trace));
  return (variance + load(trace.memory.column(DetectorScratch::doubt) + i)) * splat(trace.tap_squares);
}

struct Excess {
  int place;                 // of the highest filtered residual
  float height, deviations;  // there
  float worst;               // the most deviations either way, between the places asked
};

/// Filters the residuals of the last fit into memory.excess.
TEAM_FUNCTION Excess find_excess(const Workspace& work, float from, float to) {
  const Trace& trace = work.trace;
  const FitWindow& window = work.window;
  fill_margins(trace, trace.memory.residuals, window.length(), 0, 0);
  Lanes highest = splat(0);
  Lanes places = splat(0);
  Lanes worst = splat(0);
  TEAM_ROLLED
  for (int i = 0; i < window.length(); i += lanes) {
    const Lanes excess = filter_at(trace, trace.memory.residuals + i);
    store(excess, trace.memory.excess + i);
    const Lanes place = indices_from(window.begin + i);
    const Lanes score =
        select(before(i, window.length()), excess / lanes_sqrt(window_variance(work, i)), splat(0));
    places = select(highest < score, place, places);
    highest = lanes_max(highest, score);
    const auto asked = both(splat(from) <= place, place <= splat(to));
    worst = lanes_max(worst, select(asked, lanes_max(score, splat(0) - score), splat(0)));
  }
  team_sync();
  const float deviations = team_max(highest);
  const auto place = static_cast<int>(team_max(select(splat(deviations) <= highest, places, splat(0))));
  return {place, deviations > 0 ? trace.memory.excess[place - window.begin] : 0, deviations, team_max(worst)};
}

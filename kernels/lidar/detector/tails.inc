// Whether a peak is a return, or only the tail or the ring of the returns before it. Part of detect.inc.
//
// It is a return if it passes either test:
// - It stands above those tails by more than the noise and the doubts in their shapes could bring.
// - It stands clear of a valley. A tail that falls steadily cannot rise again, however poorly it is known.

// A ring that the pulse is known to have may come out so many times as strong as usual.
constexpr float ring_allowance = 2;
// Stray light, crosstalk and after-pulses come at any time, with up to this share of the strongest return,
// rms.
constexpr float stray_share = 2e-4F;

struct Tails {
  float height = 0;    // after the filter
  float variance = 0;  // of that, from the doubts

  /// The undershoot of a return that has been fitted is no longer in the filtered waveform.
  TEAM_INLINE void add(const Trace& trace, const Echo& echo, bool fitted, int place) {
    if (!reaches(trace, echo, place)) return;
    const float doubt = doubt_from(trace, echo, static_cast<float>(place));
    height += fmaxf(filtered_echo(trace, echo, static_cast<float>(place)), fitted ? 0 : -INFINITY);
    variance += doubt * doubt;
  }
};

/// What a filtered return must reach on its own, at a place where these tails lie.
TEAM_INLINE float threshold_on(const Trace& trace, int place, const Tails& tails) {
  const float threshold = threshold_on(trace, trace.background_at(place) + fmaxf(tails.height, 0));
  const float stray = stray_share * trace.highest;
  return sqrtf(threshold * threshold + trace.z * trace.z * (tails.variance + stray * stray));
}

// Those of the returns found so far, and of the first `count` peaks of the group. These are not fitted yet,
// so each stands for the least that it can be: a hard surface.
TEAM_FUNCTION Tails tails_at(const Workspace& work, int count, int place) {
  const Trace& trace = work.trace;
  Tails tails;
  TEAM_ROLLED
  for (int j = 0; j < work.echoes.count + count; ++j) {
    Echo echo{0, 1, trace.sigma};
    if (j < count) {
      const int top = work.peaks[j].top;
      echo.centre = static_cast<float>(top) - filtered_lag(trace, echo);
      echo.amplitude = trace.height_at(top) / filtered_echo(trace, echo, static_cast<float>(top));
    } else {
      echo = work.echoes.items[j - count];
    }
    tails.add(trace, echo, j >= count, place);
  }
  return tails;
}

// The lowest sample between a top and the next higher one in a direction. Further than two pulse lengths, the
// lowest of so many would owe too much to the noise.
TEAM_INLINE int valley_beside(const Trace& trace, int top, int step) {
  const float* filtered = trace.memory.filtered;
  int valley = top;
  for (int i = top + step, left = 4 * trace.reach; left > 0 && i >= 0 && i < trace.count; i += step, --left) {
    if (filtered[i] > filtered[top]) break;
    if (filtered[i] < filtered[valley]) valley = i;
  }
  return valley;
}

/// Whether the peak at `top` rises from the valleys on both sides by more than noise and rings could make it.
/// `count` of the group's peaks lie before it.
TEAM_FUNCTION bool clear_of_valleys(const Workspace& work, int count, int top) {
  const Trace& trace = work.trace;
  const int valley = valley_beside(trace, top, -1);
  const float ring = fmaxf(tails_at(work, count, top).height - tails_at(work, count, valley).height, 0);
  const float height = trace.height_at(top);
  const float rise = fminf(height - fmaxf(trace.height_at(valley), 0) - ring_allowance * ring,
                           height - trace.height_at(valley_beside(trace, top, 1)));
  // A rise is the difference of two noisy values.
  const float noise = threshold_on(trace, trace.background_at(top) + fmaxf(trace.height_at(valley), 0));
  return rise > 0 &&
         rise * rise > 2 * fmaxf(noise * noise, trace.z * trace.z * variance_at(trace, top, height - rise));
}

// How far a drifting background lies above its curve, which is least sure beside a return or an end. The
// valleys show that, once what they owe to the noise is put back. Any more than a few deviations is a wide
// target.
TEAM_INLINE float drift_error_at(const Trace& trace, int top) {
  constexpr float valley_deviations = 1, most_deviations = 3;
  const float noise = sqrtf(trace.filtered_variance_at(trace.background_at(top)));
  const float valley =
      (trace.height_at(valley_beside(trace, top, -1)) + trace.height_at(valley_beside(trace, top, 1))) / 2;
  return fminf(fmaxf(valley + valley_deviations * noise, 0), most_deviations * noise);
}

TEAM_INLINE bool stands_above(const Trace& trace, int place, const Tails& tails) {
  const float floor = trace.drifts ? fmaxf(tails.height, drift_error_at(trace, place)) : tails.height;
  return trace.height_at(place) - floor > threshold_on(trace, place, tails);
}

/// The two tests, before any fit.
TEAM_FUNCTION bool stands_on_tails(const Workspace& work, int count, int top) {
  const Trace& trace = work.trace;
  const Tails tails = count + work.echoes.count == 0 ? Tails{} : tails_at(work, count, top);
  return stands_above(trace, top, tails) || clear_of_valleys(work, count, top);
}

// A fitted amplitude scatters about the filtered peak that passed the threshold, so it need only reach this
// share of it.
constexpr float fitted_share = 0.8F;

/// The first test, for a fitted part among the stronger ones round it.
TEAM_FUNCTION bool beyond_doubt(const Workspace& work, const Model& model, int k) {
  const Trace& trace = work.trace;
  const Echo& part = model.parts[k];
  const int place =
      static_cast<int>(fminf(fmaxf(part.centre + 0.5F, 0), static_cast<float>(trace.count - 1)));
  Tails tails;
  TEAM_ROLLED
  for (int j = 0; j < model.count + work.echoes.count; ++j) {
    const Echo& other = j < model.count ? model.parts[j] : work.echoes.items[j - model.count];
    const float doubt = other.amplitude > part.amplitude ? doubt_from(trace, other, part.centre) : 0;
    tails.variance += doubt * doubt;
  }
  const float floor = trace.drifts ? drift_error_at(trace, place) : 0;
  return filtered_top(trace, part) - floor > fitted_share * threshold_on(trace, place, tails);
}

/// A receiver may swing below its background after a return, and a weak one there would stay under the
/// threshold. This lifts the filtered waveform from `begin` on by the model's undershoot. Returns whether it
/// did.
TEAM_FUNCTION bool lift_undershoot(const Workspace& work, int begin) {
  const Trace& trace = work.trace;
  bool lifted = false;
  TEAM_ROLLED
  for (int k = 0; trace.shape != nullptr && k < work.model.count; ++k) {
    const Echo part = work.model.parts[k];
    if (part.amplitude * trace.shape->undershoot < trace.threshold / 4) continue;
    const float sigma = filtered_sigma(trace, part);
    const PulseTable::Place row = place_in_table(trace, sigma);
    team_sync();
    TEAM_ROLLED
    for (int i = begin; i < trace.count && reaches(trace, part, i); i += lanes) {
      const Lanes tail =
          shape_at(trace, row, (indices_from(i) - splat(part.centre)) * splat(1 / sigma)).value;
      store(load(trace.memory.filtered + i) - lanes_min(tail, splat(0)) * splat(filtered_top(trace, part)),
            trace.memory.filtered + i);
    }
    lifted = true;
  }
  team_sync();
  return lifted;
}

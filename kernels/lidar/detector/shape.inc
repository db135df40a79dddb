// The shape of one return: a Gaussian, or the instrument's own pulse. Part of detect.inc.

struct ShapeValues {
  Lanes value;
  Lanes fall;      // its derivative by x, negated
  Lanes widening;  // its derivative by the logarithm of sigma
};

TEAM_INLINE Lanes columns_of(Lanes x) {
  const Lanes near = (x - splat(PulseTable::first_x)) * splat(PulseTable::columns_per_x);
  const Lanes far = (x - splat(PulseTable::tail_x)) * splat(PulseTable::tail_columns_per_x) +
                    splat(PulseTable::tail_column);
  return lanes_min(lanes_max(lanes_min(near, far), splat(0)), splat(PulseTable::columns - 2));
}

/// With an amplitude of 1, at x sigmas from its centre.
TEAM_INLINE ShapeValues shape_at(const Trace& trace, const PulseTable::Place& place, Lanes x) {
  if (trace.shape == nullptr) {
    const Lanes value = lanes_exp(splat(-0.5F) * x * x);
    return {value, value * x, value * x * x};
  }
  const Lanes column = columns_of(x);
  const Lanes left = lanes_floor(column);
  const float* narrow = trace.shape->values[place.row].data();
  const float* wide = trace.shape->values[place.row + 1].data();
  const Lanes at_left = look_up(narrow, left);
  const Lanes at_right = look_up(narrow + 1, left);
  // A return no wider than the pulse needs only the first row.
  const bool widened = place.share > 0 || place.share_per_log > 0;
  const Lanes more_left = widened ? look_up(wide, left) - at_left : splat(0);
  const Lanes more_rise = widened ? look_up(wide + 1, left) - at_right - more_left : splat(0);
  const Lanes rise = at_right - at_left + more_rise * splat(place.share);
  const Lanes fall = rise * select(x < splat(PulseTable::tail_x), splat(-PulseTable::columns_per_x),
                                   splat(-PulseTable::tail_columns_per_x));
  return {at_left + more_left * splat(place.share) + (column - left) * rise, fall,
          fall * x + (more_left + (column - left) * more_rise) * splat(place.share_per_log)};
}

TEAM_INLINE PulseTable::Place place_in_table(const Trace& trace, float sigma) {
  return trace.shape == nullptr ? PulseTable::Place{} : PulseTable::place_of(sigma / trace.sigma);
}

/// A return's sigma after the matched filter.
TEAM_INLINE float filtered_sigma(const Trace& trace, const Echo& echo) {
  return sqrtf(echo.sigma * echo.sigma + trace.sigma * trace.sigma);
}

/// The height of a return's top after the matched filter, taken as a Gaussian's.
TEAM_INLINE float filtered_top(const Trace& trace, const Echo& echo) {
  return echo.amplitude * echo.sigma / filtered_sigma(trace, echo);
}

/// A return after the matched filter, at any place.
TEAM_INLINE float filtered_echo(const Trace& trace, const Echo& echo, float place) {
  const float sigma = filtered_sigma(trace, echo);
  const float x = (place - echo.centre) / sigma;
  if (trace.shape == nullptr) return filtered_top(trace, echo) * expf(-0.5F * x * x);
  const PulseTable::Place row = place_in_table(trace, sigma);
  const float area = place_in_table(trace, echo.sigma).of(trace.shape->areas);
  return filtered_top(trace, echo) * area / row.of(trace.shape->areas) * trace.shape->at(x, row);
}

/// How far a return's top lies behind its centre after the matched filter, which its tail pulls back.
TEAM_INLINE float filtered_lag(const Trace& trace, const Echo& echo) {
  const float sigma = filtered_sigma(trace, echo);
  return trace.shape == nullptr ? 0 : sigma * place_in_table(trace, sigma).of(trace.shape->peak_xs);
}

/// Whether a return's tail, or the doubt in it, comes as far as `place`.
TEAM_INLINE bool reaches(const Trace& trace, const Echo& echo, int place) {
  const float end_x = trace.shape == nullptr ? 3 * shape_doubt_width : trace.shape->end_x;
  return static_cast<float>(place) < echo.centre + end_x * trace.sigma + 4 * (echo.sigma - trace.sigma);
}

// No two pulses of an instrument are quite alike. These give the rms error of a filtered return's usual
// shape. A wide target smooths that error away, as it does the pulse's detail.
TEAM_INLINE float doubt_scale(const Trace& trace, const Echo& echo) {
  return echo.amplitude * fminf(trace.sigma / echo.sigma, 1);
}

TEAM_INLINE float doubt_from(const Trace& trace, const Echo& echo, float place) {
  const float x = (place - echo.centre) / echo.sigma;
  if (trace.shape != nullptr) return doubt_scale(trace, echo) * PulseTable::in_row(trace.shape->doubts, x);
  const float fading = expf(-0.5F / (shape_doubt_width * shape_doubt_width) * x * x);
  return trace.photons ? 0 : doubt_scale(trace, echo) * least_shape_doubt * fading;
}

TEAM_INLINE Lanes doubts_from(const Trace& trace, const Echo& echo, Lanes x) {
  const Lanes scale = splat(doubt_scale(trace, echo));
  if (trace.shape != nullptr) return scale * look_up(trace.shape->doubts.data(), columns_of(x) + splat(0.5F));
  return scale * splat(least_shape_doubt) *
         lanes_exp(splat(-0.5F / (shape_doubt_width * shape_doubt_width)) * x * x);
}

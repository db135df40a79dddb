// The shape of one return: a Gaussian, or the instrument's own pulse. Part of detect.inc.

struct ShapeValues {
  Lanes value;
  Lanes fall;      // its derivative by x, negated
  Lanes widening;  // its derivative by the logarithm of sigma
};

/// With an amplitude of 1, at x sigmas from its centre.
TEAM_INLINE ShapeValues shape_at(const Trace& trace, const PulseTable::Place& place, Lanes x) {
  if (trace.shape == nullptr) {
    const Lanes value = lanes_exp(splat(-0.5F) * x * x);
    return {value, value * x, value * x * x};
  }
  const Lanes column =
      lanes_min(lanes_max((x - splat(PulseTable::first_x)) * splat(PulseTable::columns_per_x), splat(0)),
                splat(PulseTable::columns - 2));
  const Lanes left = lanes_floor(column);
  const float* narrow = trace.shape->values[place.row].data();
  const float* wide = trace.shape->values[place.row + 1].data();
  const Lanes at_left = look_up(narrow, left);
  const Lanes at_right = look_up(narrow + 1, left);
  const Lanes more_left = look_up(wide, left) - at_left;
  const Lanes more_rise = look_up(wide + 1, left) - at_right - more_left;
  const Lanes rise = at_right - at_left + more_rise * splat(place.share);
  const Lanes fall = rise * splat(-PulseTable::columns_per_x);
  return {at_left + more_left * splat(place.share) + (column - left) * rise, fall,
          fall * x + (more_left + (column - left) * more_rise) * splat(place.share_per_log)};
}

TEAM_INLINE PulseTable::Place place_in_table(const Trace& trace, const Echo& echo) {
  return trace.shape == nullptr ? PulseTable::Place{} : PulseTable::place_of(echo.sigma / trace.sigma);
}

/// Where the tail of a return with the instrument's own shape ends.
TEAM_INLINE int end_of_tail(const Trace& trace, const Echo& echo) {
  const float end = echo.centre + trace.shape->end_x * trace.sigma + 3 * (echo.sigma - trace.sigma);
  return static_cast<int>(fminf(end, static_cast<float>(trace.count)));
}

/// Takes a return's tail out of the samples from `begin` on, so that what stands on it can be seen.
TEAM_INLINE void subtract_tail(const Trace& trace, const Echo& echo, int begin, int end) {
  const PulseTable::Place place = place_in_table(trace, echo);
  TEAM_ROLLED
  for (int i = begin; i < end; i += lanes) {
    const Lanes x = (indices_from(i) - splat(echo.centre)) * splat(1 / echo.sigma);
    const Lanes tail =
        select(before(i, end), shape_at(trace, place, x).value * splat(echo.amplitude), splat(0));
    store(load(trace.memory.samples + i) - tail, trace.memory.samples + i);
  }
}

/// No two pulses of an instrument are quite alike. This is the amplitude that could be left at a place, when
/// a return has been taken out by its usual shape.
TEAM_INLINE float doubt_from(const Trace& trace, const Echo& echo, float place) {
  const float x = (place - echo.centre) / echo.sigma;
  const bool near = x > -4 && place < static_cast<float>(end_of_tail(trace, echo));
  const float size = fabsf(trace.shape->at(x, echo.sigma / trace.sigma));
  return echo.amplitude * (fminf(0.6F * size, 0.2F) + (near ? 0.02F : 0));
}

// What a real pulse's tail can explain, and so is no return. Part of detect.inc.

// Whether a part is more than the error in the shapes of the stronger returns round it.
TEAM_INLINE bool beyond_doubt(const Trace& trace, const Model& model, int k, const Echoes& earlier) {
  if (trace.shape == nullptr) return true;
  const Echo& part = model.parts[k];
  float doubt = 0;
  TEAM_ROLLED
  for (int j = 0; j < model.count + earlier.count; ++j) {
    const Echo& other = j < model.count ? model.parts[j] : earlier.items[j - model.count];
    if (other.amplitude > part.amplitude) doubt += doubt_from(trace, other, part.centre);
  }
  return doubt == 0 || part.amplitude > doubt + trace.threshold;
}

// Drops the visible peaks that the others' tails explain, the weakest first.
TEAM_INLINE void drop_doubtful_parts(Workspace& work, const FitWindow& window) {
  const Trace& trace = work.trace;
  Model& model = work.model;
  while (trace.shape != nullptr) {
    int weakest = -1;
    for (int k = 0; k < model.count; ++k) {
      if (weakest >= 0 && model.parts[k].amplitude >= model.parts[weakest].amplitude) continue;
      if (!beyond_doubt(trace, model, k, work.echoes)) weakest = k;
    }
    if (weakest < 0) return;
    once([&]() TEAM_LAMBDA { model.parts[weakest] = model.parts[--model.count]; });
    if (model.count > 0) fit_model(work, window, model);
  }
}

// A deep target, such as a crown or a slope, is fitted by a row of pulses that stand for no surfaces of their
// own. Those behind its start and its strongest part are left out. A real second surface differs from them in
// that it has the pulse's width, explains what was wrong, and stands well out of the noise.
TEAM_INLINE bool trails_in_depth(const Trace& trace, const Model& model, int k, bool distinct,
                                 const Echoes& earlier) {
  const Echo& part = model.parts[k];
  if (trace.shape == nullptr ||
      (distinct && part.sigma < 1.3F * trace.sigma && part.amplitude > 2.5F * trace.threshold)) {
    return false;
  }
  TEAM_ROLLED
  for (int j = 0; j < model.count + earlier.count; ++j) {
    const Echo& other = j < model.count ? model.parts[j] : earlier.items[j - model.count];
    const float behind = (part.centre - other.centre) / (fwhm_per_sigma * trace.sigma);
    if (behind > 0 && behind < 3 && part.amplitude < other.amplitude) return true;
  }
  return false;
}

// Returns whether any sample changed.
TEAM_INLINE bool subtract_tails(const Trace& trace, const Model& model, int begin) {
  int last_end = begin;
  team_sync();
  for (int k = 0; trace.shape != nullptr && k < model.count; ++k) {
    const int end = end_of_tail(trace, model.parts[k]);
    subtract_tail(trace, model.parts[k], begin, end);
    last_end = end > last_end ? end : last_end;
  }
  if (last_end == begin) return false;
  // What lies before has been explained, and must not spill through the filter.
  team_sync();
  for (int i = 0; i < trace.reach; i += lanes)
    store(splat(trace.background), trace.memory.samples + begin - lanes - i);
  team_sync();
  filter_samples(trace, begin, last_end + trace.reach < trace.count ? last_end + trace.reach : trace.count);
  return true;
}

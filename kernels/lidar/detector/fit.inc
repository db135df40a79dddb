// Fits a sum of returns on a known floor by Levenberg-Marquardt: maximum likelihood for photons, least
// squares for a digitiser. Either way the cost is twice the negative log-likelihood. Part of detect.inc.

/// Noise that is not white counts as the white noise that would pass the filter as well.
TEAM_INLINE float white_variance(const Trace& trace) { return trace.filtered_variance / trace.tap_squares; }

/// `capacity` is the most parts. The usual single return gets loops that the compiler can unroll, and a state
/// that each lane has to itself, in registers.
template <int capacity>
class Fitter {
 public:
  TEAM_INLINE Fitter(const Trace& trace, const FitWindow& window, const Model& model,
                     FitState<capacity>& state)
      : trace_(trace),
        window_(window),
        count_(model.count),
        fixed_widths_(model.fixed_widths),
        state_(state) {
    change_state([&]() TEAM_LAMBDA {
      for (int k = 0; k < count(); ++k) state_.parts[k] = model.parts[k];
    });
  }

  TEAM_INLINE void fit(Model& model) {
    float cost = evaluate();
    bool stale = false;  // whether the last evaluation was of a step that was taken back
    bool converged = false;
    form_equations();
    float damping = 1e-3F;
    for (int attempt = 0; attempt < 40 && !converged; ++attempt) {
      change_state([&]() TEAM_LAMBDA {
        for (int k = 0; k < count(); ++k) state_.parts_before[k] = state_.parts[k];
        state_.expected_gain = step(damping);
      });
      const float expected_gain = state_.expected_gain;
      // Too small a step is not worth checking.
      converged = expected_gain >= 0 && expected_gain < 0.02F && damping <= 1;
      if (converged) break;
      const float new_cost = expected_gain >= 0 ? evaluate() : INFINITY;
      stale = !(new_cost < cost);
      if (!stale) {
        converged = cost - new_cost < 0.005F;
        cost = new_cost;
        if (!converged) form_equations();
        damping = fmaxf(damping / 8, 1e-4F);
      } else {
        change_state([&]() TEAM_LAMBDA {
          for (int k = 0; k < count(); ++k) state_.parts[k] = state_.parts_before[k];
        });
        damping *= 10;
        converged = damping >= 1e4F;  // no step leads downhill
      }
    }
    if (stale) evaluate();
    once([&]() TEAM_LAMBDA {
      for (int k = 0; k < count(); ++k) model.parts[k] = state_.parts[k];
      model.misfit = misfit_;
      model.converged = converged;
    });
  }

  /// Returns the cost, and leaves the residuals and the weighted derivatives in scratch.
  TEAM_INLINE float evaluate() {
    change_state([&]() TEAM_LAMBDA {
      for (int k = 0; k < count(); ++k) state_.places[k] = place_in_table(trace_, state_.parts[k].sigma);
    });
    const Lanes shape_variance = splat(window_.shape_variance);
    const float white = white_variance(trace_);
    const float digitiser_weight = trace_.photons ? 0 : 1 / sqrtf(white + window_.shape_variance);
    Lanes cost = splat(0);
    Lanes misfit = splat(0);
    TEAM_ROLLED
    for (int i = 0; i < length(); i += lanes) {
      const Lanes position = indices_from(window_.begin + i);
      const Lanes floor = load(column(DetectorScratch::floor) + i);
      Lanes mean = floor;
      TEAM_ROLLED
      for (int k = 0; k < count(); ++k) {
        const Echo part = state_.parts[k];
        const Lanes x = (position - splat(part.centre)) * splat(1 / part.sigma);
        const ShapeValues shape = shape_at(trace_, state_.places[k], x);
        const Lanes scale = splat(part.amplitude / part.sigma);
        mean = mean + shape.value * splat(part.amplitude);
        store(shape.value, column(3 * k) + i);
        store(shape.fall * scale, column(3 * k + 1) + i);
        store((fixed_widths_ >> k & 1U) != 0 ? splat(0) : shape.widening * scale, column(3 * k + 2) + i);
      }
      if (trace_.photons) mean = lanes_max(mean, splat(0.5F) * floor);  // a tail can dip below zero
      const Lanes sample = load(trace_.memory.samples + window_.begin + i);
      const auto inside = both(before(i, length()), lanes_min(sample, mean) < splat(window_.clip));
      const Lanes value = select(inside, sample, mean);
      const Lanes variance = trace_.photons ? mean : splat(white);
      const Lanes root_weight = select(
          inside, trace_.photons ? splat(1) / lanes_sqrt(mean + shape_variance) : splat(digitiser_weight),
          splat(0));
      const Lanes residual = (value - mean) * root_weight;
      store(value - mean, trace_.memory.residuals + i);
      store(residual, column(DetectorScratch::weighted_residuals) + i);
      TEAM_ROLLED
      for (int p = 0; p < 3 * count(); ++p) store(load(column(p) + i) * root_weight, column(p) + i);
      // Photons with an error of constant variance are as if that many more had been counted in each bin.
      const Lanes term = trace_.photons ? deviance(value + shape_variance, mean + shape_variance, residual)
                                        : residual * residual;
      cost = cost + term;
      if (trace_.has_doubts())
        misfit = misfit +
                 term * (variance + shape_variance) / (variance + load(column(DetectorScratch::doubt) + i));
    }
    const float total = team_sum(cost);
    misfit_ = trace_.has_doubts() ? team_sum(misfit) : total;
    return total;
  }

 private:
  template <class Change>
  TEAM_INLINE static void change_state(const Change& change) {
    capacity == 1 ? change() : once(change);
  }

  [[nodiscard]] TEAM_INLINE int count() const { return capacity == 1 ? 1 : count_; }
  [[nodiscard]] TEAM_INLINE int length() const { return window_.length(); }
  [[nodiscard]] TEAM_INLINE float* column(int number) const { return trace_.memory.column(number); }

  // Poisson's. Near the mean its terms cancel, so a series takes over there.
  TEAM_INLINE static Lanes deviance(Lanes value, Lanes mean, Lanes residual) {
    const Lanes photons = lanes_max(value, splat(1e-12F));
    const Lanes ratio = photons / mean;
    const Lanes excess = ratio - splat(1);
    const Lanes series =
        residual * residual * (splat(1) + excess * (splat(-1.0F / 3) + excess * splat(1.0F / 6)));
    return select(excess * excess < splat(0.01F), series,
                  splat(2) * (photons * lanes_log(ratio) - photons + mean));
  }

  TEAM_INLINE float dot_product(const float* a, const float* b) const {
    Lanes sum = splat(0);
    TEAM_ROLLED
    for (int i = 0; i < length(); i += lanes) sum = sum + load(a + i) * load(b + i);
    return team_sum(sum);
  }

  TEAM_INLINE void form_equations() {
    if constexpr (capacity == 1) {
      form_single_equations();
    } else {
      form_joint_equations();
    }
  }

  // In one pass over the samples.
  TEAM_INLINE void form_single_equations() {
    Lanes slopes[3]{splat(0), splat(0), splat(0)};
    Lanes curvatures[6]{splat(0), splat(0), splat(0), splat(0), splat(0), splat(0)};
    TEAM_ROLLED
    for (int i = 0; i < length(); i += lanes) {
      const Lanes residual = load(column(DetectorScratch::weighted_residuals) + i);
      const Lanes values[3]{load(column(0) + i), load(column(1) + i), load(column(2) + i)};
      for (int p = 0, n = 0; p < 3; ++p) {
        slopes[p] = slopes[p] + values[p] * residual;
        for (int q = 0; q <= p; ++q, ++n) curvatures[n] = curvatures[n] + values[p] * values[q];
      }
    }
    for (int p = 0; p < 3; ++p) state_.gradient[p] = team_sum(slopes[p]);
    for (int n = 0; n < 6; ++n) state_.curvature[n] = team_sum(curvatures[n]);
  }

  // Only the lane that stores them reads them again.
  TEAM_INLINE void form_joint_equations() {
    for (int p = 0; p < 3 * count(); ++p) {
      const float slope = dot_product(column(p), column(DetectorScratch::weighted_residuals));
      if (leads()) state_.gradient[p] = slope;
      for (int q = 0; q <= p; ++q) {
        const float curvature = dot_product(column(p), column(q));
        if (leads()) state_.curvature[p * (p + 1) / 2 + q] = curvature;
      }
    }
  }

  // Moves the parts by one damped step, solved as L D L^T. Returns the fall in cost to expect, or -1.
  TEAM_INLINE float step(float damping) {
    const int size = 3 * count();
    auto& lower = state_.lower;
    auto& diagonal = state_.diagonal;
    auto& change = state_.change;
    for (int p = 0; p < size; ++p) {
      float* row = &lower[p * (p + 1) / 2];
      diagonal[p] =
          state_.curvature[p * (p + 1) / 2 + p] * (1 + damping) + 1e-30F;  // a fixed width's is zero
      change[p] = state_.gradient[p];
      for (int q = 0; q < p; ++q) {
        float sum = state_.curvature[p * (p + 1) / 2 + q];
        for (int r = 0; r < q; ++r) sum -= row[r] * lower[q * (q + 1) / 2 + r] * diagonal[r];
        row[q] = sum / diagonal[q];
        diagonal[p] -= sum * row[q];
        change[p] -= row[q] * change[q];
      }
      if (!(diagonal[p] > 0)) return -1;
    }
    for (int p = size - 1; p >= 0; --p) {
      change[p] /= diagonal[p];
      for (int q = p + 1; q < size; ++q) change[p] -= lower[q * (q + 1) / 2 + p] * change[q];
    }

    float gain = 0;
    for (int k = 0; k < count(); ++k) {
      Echo& part = state_.parts[k];
      const auto move = [&](float& value, int parameter, float low, float high) TEAM_LAMBDA {
        const float moved = fminf(fmaxf(value + change[parameter], low), high);
        gain += fabsf((moved - value) * state_.gradient[parameter]);
        value = moved;
      };
      move(part.amplitude, 3 * k, 0.2F * part.amplitude, INFINITY);
      move(part.centre, 3 * k + 1,
           fmaxf(part.centre - part.sigma, static_cast<float>(window_.begin) - trace_.sigma),
           fminf(part.centre + part.sigma, static_cast<float>(window_.end - 1) + trace_.sigma));
      move(part.sigma, 3 * k + 2, fmaxf(0.6F * part.sigma, fmaxf(0.5F * trace_.sigma, 0.3F)),
           fminf(1.6F * part.sigma, fmaxf(static_cast<float>(length()), trace_.sigma)));
    }
    return gain;
  }

  const Trace& trace_;
  FitWindow window_;
  int count_;
  unsigned fixed_widths_;
  FitState<capacity>& state_;
  float misfit_ = 0;
};

/// Fits it over work.window, and leaves its residuals in scratch.
TEAM_FUNCTION void fit_model(Workspace& work, Model& model) {
  if (model.count == 1) {
    FitState<1> state;
    Fitter<1>(work.trace, work.window, model, state).fit(model);
  } else {
    Fitter<max_components>(work.trace, work.window, model, work.fit).fit(model);
  }
}

TEAM_INLINE void copy_model(const Model& from, Model& to) {
  once([&]() TEAM_LAMBDA { to = from; });
}

#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace echoform::tree {

constexpr int max_taps = 16;
using TapValues = std::array<double, max_taps>;

/// A small least-squares problem, factored once by Cholesky's method for many right-hand sides.
class NormalEquations {
 public:
  /// `product(j, k)` is that of two basis functions. The ridge is the price of a squared weight.
  template <class Product>
  NormalEquations(int size, double ridge, const Product& product) : size_(size) {
    for (int j = 0; j < size; ++j) {
      for (int k = 0; k <= j; ++k) {
        double rest = product(j, k) + (j == k ? ridge : 0);
        for (int i = 0; i < k; ++i) rest -= lower_[j][i] * lower_[k][i];
        lower_[j][k] = j == k ? 1 / std::sqrt(std::max(rest, ridge)) : rest * lower_[k][k];
      }
    }
  }

  /// Turns a function's products with the basis into its weights. Returns how much of its energy they
  /// explain, less their price.
  double solve(TapValues& values) const {
    double explained = 0;
    for (int j = 0; j < size_; ++j) {
      for (int i = 0; i < j; ++i) values[j] -= lower_[j][i] * values[i];
      values[j] *= lower_[j][j];
      explained += values[j] * values[j];
    }
    for (int j = size_ - 1; j >= 0; --j) {
      for (int i = j + 1; i < size_; ++i) values[j] -= lower_[i][j] * values[i];
      values[j] *= lower_[j][j];
    }
    return explained;
  }

 private:
  int size_;
  std::array<TapValues, max_taps> lower_;  // with the inverses on its diagonal
};

}  // namespace echoform::tree

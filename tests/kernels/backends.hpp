// The back ends that this test program holds to the one suite.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "echoform/run.hpp"

namespace echoform::test {

struct BackendCase {
  std::string name;
  RunOptions run;
  std::function<void()> prepare = [] {};
  bool simulated = false;  // and so too slow for large statistics

  friend std::ostream& operator<<(std::ostream& out, const BackendCase& backend) {
    return out << backend.name;
  }
};

std::vector<BackendCase> backends_under_test();

class BackendTest : public testing::TestWithParam<BackendCase> {
 protected:
  void SetUp() override { GetParam().prepare(); }
};

}  // namespace echoform::test

#define ON_EVERY_BACKEND(suite)                                                 \
  INSTANTIATE_TEST_SUITE_P(On, suite, testing::ValuesIn(backends_under_test()), \
                           testing::PrintToStringParamName())

// A plot of lines, with titled axes and a legend.
#pragma once

#include <string>
#include <vector>

#include "host/common/drawing.hpp"

namespace echoform {

struct ChartLine {
  std::string name;
  std::vector<double> xs, ys;  // a value that is not finite leaves a gap
  bool grey = false;           // for measurements that coloured lines are to stand out from
};

struct Chart {
  std::string title, x_title, y_title;  // in UTF-8, with the axes' units
  std::vector<ChartLine> lines;
};

/// The axes span all the lines.
Drawing draw_chart(const Chart& chart);

}  // namespace echoform

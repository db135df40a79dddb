#include "io/sicd/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <pugixml.hpp>
#include <sstream>

#include "base/constants.hpp"
#include "io/common/geodesy.hpp"

namespace echoform::io::sicd {
namespace {

Vec3d to_unit(Vec3d v) { return 1 / length(v) * v; }
double angle_deg(Vec3d a, Vec3d b) { return std::atan2(length(cross(a, b)), dot(a, b)) / rad_per_deg; }

struct Tag {
  pugi::xml_node node;

  Tag add(const char* name) { return {node.append_child(name)}; }
  template <class T>
  Tag put(const char* name, const T& value) {
    add(name).node.text() = fmt::to_string(value).c_str();
    return *this;
  }
  template <class T>
  Tag with(const char* name, const T& value) {
    node.append_attribute(name) = fmt::to_string(value).c_str();
    return *this;
  }
  Tag vector(const char* name, Vec3d v) {
    add(name).put("X", v.x).put("Y", v.y).put("Z", v.z);
    return *this;
  }
  Tag polynomial(const char* name, const Polynomial& terms) {
    Tag tag = add(name).with("order1", terms.size() - 1).with("order2", terms[0].size() - 1);
    for (std::size_t i = 0; i < terms.size(); ++i) {
      for (std::size_t j = 0; j < terms[i].size(); ++j)
        tag.add("Coef").with("exponent1", i).with("exponent2", j).node.text() = terms[i][j];
    }
    return *this;
  }
  void parameters(const std::vector<std::pair<std::string, std::string>>& list) {
    for (const auto& [name, value] : list) add("Parameter").with("name", name).node.text() = value.c_str();
  }
};

std::array<std::array<double, 2>, 4> corner_offsets_m(const Description& d) {
  const auto ends = [](std::int64_t count, double spacing_m) {
    const std::int64_t half = count / 2;
    return std::pair{static_cast<double>(-half) * spacing_m,
                     static_cast<double>(count - 1 - half) * spacing_m};
  };
  const auto [top, bottom] = ends(d.size.rows, d.axes[0].spacing_m);
  const auto [left, right] = ends(d.size.columns, d.axes[1].spacing_m);
  return {{{top, left}, {top, right}, {bottom, right}, {bottom, left}}};
}

void put_axis(Tag tag, const Description& d, const Axis& axis) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const auto& [x, y] : corner_offsets_m(d)) {
    double offset = 0;
    for (std::size_t i = 0; i < axis.offset_cycles_per_m.size(); ++i) {
      for (std::size_t j = 0; j < axis.offset_cycles_per_m[i].size(); ++j)
        offset += axis.offset_cycles_per_m[i][j] * std::pow(x, i) * std::pow(y, j);
    }
    low = std::min(low, offset - axis.band_cycles_per_m / 2);
    high = std::max(high, offset + axis.band_cycles_per_m / 2);
  }
  // A spectrum that wraps round anywhere is said to fill all that is sampled.
  if (const double edge = 0.5 / axis.spacing_m; low < -edge || high > edge) low = -edge, high = edge;
  tag.vector("UVectECF", axis.direction)
      .put("SS", axis.spacing_m)
      .put("ImpRespWid", axis.width_m)
      .put("Sgn", d.sign < 0 ? "-1" : "+1");
  tag.put("ImpRespBW", axis.band_cycles_per_m)
      .put("KCtr", axis.centre_cycles_per_m)
      .put("DeltaK1", low)
      .put("DeltaK2", high);
  tag.polynomial("DeltaKCOAPoly", axis.offset_cycles_per_m)
      .add("WgtType")
      .put("WindowName", axis.window)
      .parameters(axis.window_parameters);
  Tag weights = tag.add("WgtFunct").with("size", axis.weights.size());
  for (std::size_t i = 0; i < axis.weights.size(); ++i)
    weights.add("Wgt").with("index", i + 1).node.text() = axis.weights[i];
}

void put_centre_of_aperture(Tag tag, const Description& d) {
  const double time_s = d.middle_time_s[0][0];
  std::array<Vec3d, 3> motion{};  // the place, and its first two derivatives
  for (std::size_t i = d.path_m.size(); i-- > 0;)
    motion = {time_s * motion[0] + d.path_m[i], time_s * motion[1] + motion[0],
              time_s * motion[2] + 2 * motion[1]};
  const ViewAngles view(d.centre_m, motion[0], motion[1]);
  tag.put("SCPTime", time_s)
      .vector("ARPPos", motion[0])
      .vector("ARPVel", motion[1])
      .vector("ARPAcc", motion[2]);
  tag.put("SideOfTrack", view.left ? "L" : "R")
      .put("SlantRange", view.slant_range_m)
      .put("GroundRange", view.ground_range_m);
  tag.put("DopplerConeAng", view.doppler_cone_deg)
      .put("GrazeAng", view.grazing_deg)
      .put("IncidenceAng", 90 - view.grazing_deg);
  tag.put("TwistAng", view.twist_deg)
      .put("SlopeAng", view.slope_deg)
      .put("AzimAng", view.azimuth_deg)
      .put("LayoverAng", view.layover_deg);
}

std::string known_polarisation(const std::string& name) {
  constexpr std::array known{"H", "V", "X", "Y", "S", "E", "RHC", "LHC"};
  return std::ranges::count(known, name) > 0 ? name : "UNKNOWN";
}

}  // namespace

ViewAngles::ViewAngles(Vec3d point_m, Vec3d antenna_m, Vec3d velocity)
    : left(dot(cross(antenna_m, velocity), point_m - antenna_m) > 0),
      slant_range_m(length(point_m - antenna_m)),
      ground_range_m(length(point_m) * angle_deg(point_m, antenna_m) * rad_per_deg),
      doppler_cone_deg(angle_deg(velocity, point_m - antenna_m)) {
  const LocalAxes axes(to_geodetic(point_m));
  const auto bearing_deg = [&](Vec3d v) {
    return std::fmod(std::atan2(dot(v, axes.east), dot(v, axes.north)) / rad_per_deg + 360, 360);
  };
  const Vec3d to_antenna = antenna_m - point_m;
  const Vec3d slant_normal = (left ? -1 : 1) * to_unit(cross(velocity, to_antenna));
  grazing_deg = 90 - angle_deg(axes.up, to_antenna);
  twist_deg = angle_deg(cross(axes.up, to_antenna), slant_normal) - 90;
  slope_deg = angle_deg(axes.up, slant_normal);
  azimuth_deg = bearing_deg(to_antenna);
  layover_deg = bearing_deg(-1 * slant_normal);
}

std::array<GeodeticPoint, 4> Description::corners() const {
  std::array<GeodeticPoint, 4> places;
  std::ranges::transform(corner_offsets_m(*this), places.begin(), [&](const std::array<double, 2>& offset_m) {
    return to_geodetic(centre_m + offset_m[0] * axes[0].direction + offset_m[1] * axes[1].direction);
  });
  return places;
}

std::string to_xml(const Description& d) {
  const Acquisition& from = d.acquisition;
  pugi::xml_document document;
  Tag root = Tag{document}.add("SICD").with("xmlns", "urn:SICD:1.3.0");
  Tag collection = root.add("CollectionInfo")
                       .put("CollectorName", from.collector)
                       .put("CoreName", from.core_name)
                       .put("CollectType", "MONOSTATIC");
  const bool known_mode = from.mode == "SPOTLIGHT" || from.mode == "DYNAMIC STRIPMAP";
  collection.add("RadarMode").put("ModeType", known_mode ? from.mode : "STRIPMAP");
  collection.put("Classification", from.classification);
  root.add("ImageCreation").put("Application", d.software);

  Tag image = root.add("ImageData")
                  .put("PixelType", "RE32F_IM32F")
                  .put("NumRows", d.size.rows)
                  .put("NumCols", d.size.columns);
  image.put("FirstRow", 0)
      .put("FirstCol", 0)
      .add("FullImage")
      .put("NumRows", d.size.rows)
      .put("NumCols", d.size.columns);
  image.add("SCPPixel").put("Row", d.size.rows / 2).put("Col", d.size.columns / 2);
  Tag earth = root.add("GeoData").put("EarthModel", "WGS_84");
  const GeodeticPoint centre = to_geodetic(d.centre_m);
  earth.add("SCP")
      .vector("ECF", d.centre_m)
      .add("LLH")
      .put("Lat", centre.latitude_deg)
      .put("Lon", centre.longitude_deg)
      .put("HAE", centre.height_m);
  Tag corners = earth.add("ImageCorners");
  constexpr std::array corner_names{"1:FRFC", "2:FRLC", "3:LRLC", "4:LRFC"};
  for (std::size_t i = 0; const GeodeticPoint& corner : d.corners())
    corners.add("ICP")
        .with("index", corner_names[i++])
        .put("Lat", corner.latitude_deg)
        .put("Lon", corner.longitude_deg);

  Tag grid = root.add("Grid")
                 .put("ImagePlane", "GROUND")
                 .put("Type", "PLANE")
                 .polynomial("TimeCOAPoly", d.middle_time_s);
  put_axis(grid.add("Row"), d, d.axes[0]);
  put_axis(grid.add("Col"), d, d.axes[1]);
  root.add("Timeline").put("CollectStart", from.start_utc).put("CollectDuration", d.duration_s);
  Tag path = root.add("Position").add("ARPPoly");
  for (const auto& [name, axis] : {std::pair{"X", &Vec3d::x}, {"Y", &Vec3d::y}, {"Z", &Vec3d::z}}) {
    Tag terms = path.add(name).with("order1", d.path_m.size() - 1);
    for (std::size_t i = 0; i < d.path_m.size(); ++i)
      terms.add("Coef").with("exponent1", i).node.text() = d.path_m[i].*axis;
  }

  const std::string sent = known_polarisation(from.tx_polarisation);
  const std::string received = known_polarisation(from.rx_polarisation);
  const std::string both = sent == "UNKNOWN" || received == "UNKNOWN" ? "UNKNOWN" : sent + ':' + received;
  Tag radar = root.add("RadarCollection");
  radar.add("TxFrequency").put("Min", d.band_hz[0]).put("Max", d.band_hz[1]);
  radar.put("TxPolarization", sent)
      .add("RcvChannels")
      .with("size", 1)
      .add("ChanParameters")
      .with("index", 1)
      .put("TxRcvPolarization", both);

  Tag formation = root.add("ImageFormation");
  formation.add("RcvChanProc").put("NumChanProc", 1).put("ChanIndex", 1);
  formation.put("TxRcvPolarizationProc", both)
      .put("TStartProc", d.used_times_s[0])
      .put("TEndProc", d.used_times_s[1]);
  formation.add("TxFrequencyProc").put("MinProc", d.used_band_hz[0]).put("MaxProc", d.used_band_hz[1]);
  formation.put("ImageFormAlgo", "OTHER").put("STBeamComp", "NO").put("ImageBeamComp", "NO");
  formation.put("AzAutofocus", d.autofocus ? "GLOBAL" : "NO")
      .put("RgAutofocus", d.autofocus_in_range ? "GLOBAL" : "NO");
  formation.add("Processing").put("Type", "backprojection").put("Applied", "true").parameters(d.settings);
  put_centre_of_aperture(root.add("SCPCOA"), d);

  std::ostringstream text;
  document.save(text, " ");
  return text.str();
}

}  // namespace echoform::io::sicd

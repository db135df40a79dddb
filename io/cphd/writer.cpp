#include "io/cphd/writer.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/constants.hpp"
#include "io/common/bytes.hpp"

namespace echoform::io::cphd {
namespace {

constexpr std::size_t written_header_bytes = 512;
constexpr std::size_t written_pvp_bytes = std::size_t{8} * 27;

template <class... Parts>
std::string tag(std::string_view name, const Parts&... parts) {
  return fmt::format("<{}>{}</{}>", name, (fmt::to_string(parts) + ...), name.substr(0, name.find(' ')));
}

std::string xyz(std::string_view name, Vec3d v) {
  return tag(name, tag("X", v.x), tag("Y", v.y), tag("Z", v.z));
}
double degrees(double radians) { return radians / rad_per_deg; }
double bearing_deg(Vec3d v) { return std::fmod(degrees(std::atan2(v.x, v.y)) + 360, 360); }

Vec3d velocity_m_per_s(const Collection& c, std::size_t i) {
  const std::size_t last = c.path_m.size() - 1;
  if (last > 2 && (i == 0 || i == last))
    return 2 * velocity_m_per_s(c, i == 0 ? 1 : last - 1) - velocity_m_per_s(c, i == 0 ? 2 : last - 2);
  const std::size_t before = i == 0 ? 0 : i - 1;
  const std::size_t after = std::min(i + 1, last);
  return 1 / (static_cast<double>(after - before) * c.pulse_interval_s) *
         (c.path_m[after] - c.path_m[before]);
}

double send_time_s(const Collection& c, std::size_t i) { return static_cast<double>(i) * c.pulse_interval_s; }
double arrival_time_s(const Collection& c, std::size_t i) {
  return send_time_s(c, i) + length(c.path_m[i]) / light_m_per_s;
}
double last_freq_hz(const Collection& c) {
  return c.start_freq_hz + static_cast<double>(c.samples - 1) * c.freq_step_hz;
}

std::string scene_xml(const Collection& c, const LocalAxes& frame) {
  const Region& a = c.area_m;
  std::string corners;
  int index = 0;
  for (const Vec3d corner_m :
       {Vec3d{a.x_min, a.y_min}, {a.x_min, a.y_max}, {a.x_max, a.y_max}, {a.x_max, a.y_min}}) {
    const GeodeticPoint place = to_geodetic(frame.to_earth(corner_m));
    corners += tag(fmt::format("IACP index=\"{}\"", ++index), tag("Lat", place.latitude_deg),
                   tag("Lon", place.longitude_deg));
  }
  return tag("SceneCoordinates", tag("EarthModel", "WGS_84"),
             tag("IARP", xyz("ECF", frame.origin_m),
                 tag("LLH", tag("Lat", c.reference.latitude_deg), tag("Lon", c.reference.longitude_deg),
                     tag("HAE", c.reference.height_m))),
             tag("ReferenceSurface", tag("Planar", xyz("uIAX", frame.east), xyz("uIAY", frame.north))),
             tag("ImageArea", tag("X1Y1", tag("X", a.x_min), tag("Y", a.y_min)),
                 tag("X2Y2", tag("X", a.x_max), tag("Y", a.y_max))),
             tag("ImageAreaCornerPoints", corners));
}

std::string angles_xml(const Collection& c, const LocalAxes& frame, std::size_t i) {
  const Vec3d antenna_m = c.path_m[i];
  const Vec3d velocity = velocity_m_per_s(c, i);
  const Vec3d back = unit_vector(antenna_m);
  const Vec3d earth_m = frame.to_earth(antenna_m);
  const bool left = dot(cross(frame.turn_to_local(earth_m), velocity), back) < 0;
  const Vec3d normal = (left ? 1.0 : -1.0) * unit_vector(cross(back, velocity));  // of the slant plane
  return tag(
      "Monostatic", xyz("ARPPos", earth_m), xyz("ARPVel", frame.turn_to_earth(velocity)),
      tag("SideOfTrack", left ? "L" : "R"), tag("SlantRange", length(antenna_m)),
      tag("GroundRange", length(frame.origin_m) *
                             std::asin(length(cross(unit_vector(earth_m), unit_vector(frame.origin_m))))),
      tag("DopplerConeAngle", degrees(std::acos(-dot(back, unit_vector(velocity))))),
      tag("GrazeAngle", degrees(std::asin(back.z))), tag("IncidenceAngle", degrees(std::acos(back.z))),
      tag("AzimuthAngle", bearing_deg(back)),
      tag("TwistAngle", -degrees(std::asin(dot(normal, unit_vector(cross({0, 0, 1}, back)))))),
      tag("SlopeAngle", degrees(std::acos(normal.z))), tag("LayoverAngle", bearing_deg(-1 * normal)));
}

std::string pvp_xml() {
  std::string fields;
  int offset = 0;
  for (const std::string_view name :
       {"TxTime", "TxPos", "TxVel", "RcvTime", "RcvPos", "RcvVel", "SRPPos", "aFDOP", "aFRR1", "aFRR2", "FX1",
        "FX2", "TOA1", "TOA2", "TDTropoSRP", "SC0", "SCSS"}) {
    const int words = name.ends_with("Pos") || name.ends_with("Vel") ? 3 : 1;
    fields += tag(name, tag("Offset", offset), tag("Size", words),
                  tag("Format", words == 3 ? "X=F8;Y=F8;Z=F8;" : "F8"));
    offset += words;
  }
  return tag("PVP", fields);
}

std::string collection_xml(const Collection& c, const LocalAxes& frame) {
  const std::size_t last = c.path_m.size() - 1;
  const std::size_t middle = c.path_m.size() / 2;
  const double centre_s = (arrival_time_s(c, 0) + arrival_time_s(c, last)) / 2;
  const double dwell_s = arrival_time_s(c, last) - arrival_time_s(c, 0);
  const auto constant = [](const std::string& name, double value) {
    return tag("Num" + name + "s", 1) + tag(name, tag("Identifier", "1"),
                                            tag(name + R"(Poly order1="0" order2="0")",
                                                tag(R"(Coef exponent1="0" exponent2="0")", value)));
  };
  return tag(
      R"(CPHD xmlns="http://api.nsgreg.nga.mil/schema/cphd/1.1.0")",
      tag("CollectionID", tag("CollectorName", "echoform"), tag("CoreName", "simulation"),
          tag("CollectType", "MONOSTATIC"), tag("RadarMode", tag("ModeType", "SPOTLIGHT")),
          tag("Classification", "UNCLASSIFIED"), tag("ReleaseInfo", "UNRESTRICTED")),
      tag("Global", tag("DomainType", "FX"), tag("SGN", -1),
          tag("Timeline", tag("CollectionStart", "2000-01-01T00:00:00Z"), tag("TxTime1", 0),
              tag("TxTime2", send_time_s(c, last))),
          tag("FxBand", tag("FxMin", c.start_freq_hz), tag("FxMax", last_freq_hz(c))),
          tag("TOASwath", tag("TOAMin", -c.max_delay_s()), tag("TOAMax", c.max_delay_s()))),
      scene_xml(c, frame),
      tag("Data", tag("SignalArrayFormat", "CF8"), tag("NumBytesPVP", written_pvp_bytes),
          tag("NumCPHDChannels", 1),
          tag("Channel", tag("Identifier", "HH"), tag("NumVectors", c.path_m.size()),
              tag("NumSamples", c.samples), tag("SignalArrayByteOffset", 0), tag("PVPArrayByteOffset", 0)),
          tag("NumSupportArrays", 0)),
      tag("Channel", tag("RefChId", "HH"), tag("FXFixedCPHD", true), tag("TOAFixedCPHD", true),
          tag("SRPFixedCPHD", true),
          tag("Parameters", tag("Identifier", "HH"), tag("RefVectorIndex", middle), tag("FXFixed", true),
              tag("TOAFixed", true), tag("SRPFixed", true),
              tag("Polarization", tag("TxPol", "H"), tag("RcvPol", "H")),
              tag("FxC", (c.start_freq_hz + last_freq_hz(c)) / 2),
              tag("FxBW", last_freq_hz(c) - c.start_freq_hz), tag("TOASaved", 2 * c.max_delay_s()),
              tag("DwellTimes", tag("CODId", "1"), tag("DwellId", "1")))),
      pvp_xml(), tag("Dwell", constant("CODTime", centre_s), constant("DwellTime", dwell_s)),
      tag("ReferenceGeometry", tag("SRP", xyz("ECF", frame.origin_m), xyz("IAC", {})),
          tag("ReferenceTime", arrival_time_s(c, middle)), tag("SRPCODTime", centre_s),
          tag("SRPDwellTime", dwell_s), angles_xml(c, frame, middle)));
}

template <class Word>
std::string to_big_endian(std::string bytes) {
  for (std::size_t i = 0; i < bytes.size(); i += sizeof(Word)) {
    const auto word = read_value<Word>(&bytes[i], true);
    std::memcpy(&bytes[i], &word, sizeof word);
  }
  return bytes;
}

}  // namespace

Writer::Writer(StagedOutputs& outputs, const std::filesystem::path& destination, const Collection& collection)
    : file_(outputs.add(destination), destination.string()) {
  const Collection& c = collection;
  const LocalAxes frame(c.reference);
  const std::string xml = collection_xml(c, frame);
  const std::size_t xml_room_bytes = (xml.size() + 2 + 63) / 64 * 64;
  const std::size_t pvp_offset = written_header_bytes + xml_room_bytes;
  const std::size_t pvp_size = c.path_m.size() * written_pvp_bytes;
  const std::string header = fmt::format(
      "CPHD/1.1.0\nXML_BLOCK_SIZE := {}\nXML_BLOCK_BYTE_OFFSET := {}\nPVP_BLOCK_SIZE := "
      "{}\nPVP_BLOCK_BYTE_OFFSET := {}\n"
      "SIGNAL_BLOCK_SIZE := {}\nSIGNAL_BLOCK_BYTE_OFFSET := {}\nCLASSIFICATION := UNCLASSIFIED\nRELEASE_INFO "
      ":= UNRESTRICTED\n\f\n",
      xml.size(), written_header_bytes, pvp_size, pvp_offset, 8 * c.path_m.size() * c.samples,
      pvp_offset + pvp_size);
  file_.write(ByteWriter().text(header, written_header_bytes).text(xml + "\f\n", xml_room_bytes).bytes);

  for (std::size_t i = 0; i < c.path_m.size(); ++i) {
    const Vec3d position_m = frame.to_earth(c.path_m[i]);
    const Vec3d velocity = frame.turn_to_earth(velocity_m_per_s(c, i));
    const double doppler = -2 * dot(velocity_m_per_s(c, i), unit_vector(c.path_m[i])) / light_m_per_s;
    ByteWriter record;
    record.put(send_time_s(c, i), position_m, velocity, 2 * arrival_time_s(c, i) - send_time_s(c, i),
               position_m, velocity, frame.origin_m);
    record.put(doppler, 0.0, 0.0, c.start_freq_hz, last_freq_hz(c), -c.max_delay_s(), c.max_delay_s(), 0.0,
               c.start_freq_hz, c.freq_step_hz);
    file_.write(to_big_endian<std::uint64_t>(record.bytes));
  }
}

void Writer::append(std::span<const std::byte> samples) {
  file_.write(to_big_endian<std::uint32_t>({reinterpret_cast<const char*>(samples.data()), samples.size()}));
}

}  // namespace echoform::io::cphd

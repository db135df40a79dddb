#include "io/cphd/metadata.hpp"

#include <limits>
#include <set>

#include "io/cphd/xml_element.hpp"

namespace echoform::io::cphd {
namespace {

constexpr std::uint64_t max_xml_bytes = 16 << 20;
constexpr std::int64_t max_offset_bytes = std::int64_t{1} << 52;
constexpr std::int64_t max_pvp_bytes = 1 << 16;
constexpr std::int64_t max_polynomial_order = 16;

Vec3d read_axis(const Element& surface, const std::string& name, bool planar) {
  if (!planar)
    return {surface[name + "LL"]["Lat"].number(-1, 1), surface[name + "LL"]["Lon"].number(-1, 1), 0};
  const Element axis = surface[name];
  const Vec3d v{axis["X"].number(-2, 2), axis["Y"].number(-2, 2), axis["Z"].number(-2, 2)};
  if (std::abs(dot(v, v) - 1) > 0.01) throw axis.error("is not a unit vector");
  return v;
}

Scene read_scene(const Element& coordinates) {
  Scene scene;
  const Element place = coordinates["IARP"]["LLH"];
  scene.reference = {place["Lat"].number(-90, 90), place["Lon"].number(-360, 360),
                     place["HAE"].number(-1e5, 1e5)};
  scene.planar = coordinates["ReferenceSurface"].find("Planar").has_value();
  const Element surface = coordinates["ReferenceSurface"][scene.planar ? "Planar" : "HAE"];
  scene.axes = {read_axis(surface, "uIAX", scene.planar), read_axis(surface, "uIAY", scene.planar)};
  return scene;
}

AreaPolynomial read_polynomial(const Element& element) {
  AreaPolynomial polynomial;
  for (const Element& term : element.all("Coef")) {
    const std::size_t i = term.integer(0, max_polynomial_order, "exponent1");
    const std::size_t j = term.integer(0, max_polynomial_order, "exponent2");
    polynomial.resize(std::max(polynomial.size(), i + 1));
    polynomial[i].resize(std::max(polynomial[i].size(), j + 1));
    polynomial[i][j] = term.number(-1e100, 1e100);
  }
  if (polynomial.empty()) throw element.error("has no Coef");
  return polynomial;
}

std::string choose_channel(const Element& root, const std::vector<std::string>& channels,
                           const std::string& asked) {
  if (channels.empty()) throw root["Data"].error("has no Channel");
  if (asked.empty()) {
    const std::string reference = root.text_at("Channel/RefChId");
    return std::ranges::count(channels, reference) > 0 ? reference : channels.front();
  }
  if (std::ranges::count(channels, asked) > 0) return asked;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    if (asked == std::to_string(i) || lower_case(asked) == lower_case(channels[i])) return channels[i];
  }
  throw root["Data"].error(fmt::format("--channel: there is no channel {}, only {}", excerpt(asked),
                                       excerpt(fmt::to_string(fmt::join(channels, ", ")))));
}

void read_pvp_fields(const Element& pvp, Metadata& m) {
  struct Field {
    const char* name;
    std::int64_t words;
    bool required;
  };
  const bool timed = m.dwell.has_value();
  std::set<std::int64_t> taken;
  for (const Field& field : {Field{"TxPos", 3, true},
                             {"RcvPos", 3, true},
                             {"SRPPos", 3, true},
                             {"SC0", 1, true},
                             {"SCSS", 1, true},
                             {"TOA1", 1, true},
                             {"TOA2", 1, true},
                             {"FX1", 1, m.toa_domain},
                             {"FX2", 1, m.toa_domain},
                             {"TxTime", 1, timed},
                             {"RcvTime", 1, timed},
                             {"AmpSF", 1, false},
                             {"TDTropoSRP", 1, false},
                             {"SIGNAL", 1, false}}) {
    if (!field.required && !pvp.find(field.name)) continue;
    const Element element = pvp[field.name];
    const std::int64_t offset = element["Offset"].integer(0, m.pvp_bytes / 8 - field.words);
    const std::string format = element["Format"].text();
    const char* expected =
        field.words == 3 ? "X=F8;Y=F8;Z=F8;" : (field.name == std::string_view("SIGNAL") ? "I8" : "F8");
    if (format != expected)
      throw element.error(fmt::format("has the format {}, not {}", excerpt(format), expected));
    for (std::int64_t word = offset; word < offset + field.words; ++word) {
      if (!taken.insert(word).second) throw element.error("overlaps another parameter");
    }
    m.pvp_fields[field.name] = 8 * offset;
  }
}

std::uint64_t place_array(const Element& offset, const Block& block, std::int64_t vectors,
                          std::int64_t vector_bytes) {
  const std::int64_t offset_bytes = offset.integer(0, max_offset_bytes);
  if (static_cast<std::uint64_t>(offset_bytes + vectors * vector_bytes) > block.size_bytes) {
    throw offset.error(
        fmt::format("{} vectors of {} bytes from offset {} do not fit in their block of {} bytes", vectors,
                    vector_bytes, offset_bytes, block.size_bytes));
  }
  return block.offset_bytes + offset_bytes;
}

void read_arrays(const Element& data, const Blocks& blocks, Metadata& m) {
  if (const auto compression = data.find("SignalCompressionID")) {
    throw compression->error(
        fmt::format("compressed signal arrays ({}) are not supported", excerpt(compression->text())));
  }
  m.sample_format = data["SignalArrayFormat"].text();
  if (m.sample_format != "CI2" && m.sample_format != "CI4" && m.sample_format != "CF8") {
    throw data["SignalArrayFormat"].error(excerpt(m.sample_format) + " is not CI2, CI4 or CF8");
  }
  m.sample_bytes = m.sample_format.back() - '0';
  m.pvp_bytes = data["NumBytesPVP"].integer(24, max_pvp_bytes);
  const Element sizes = data.identified("Channel", m.channel);
  if (const auto size = sizes.find("CompressedSignalSize"))
    throw size->error("compressed signal arrays are not supported");
  m.vectors = sizes["NumVectors"].integer(1, max_vectors);
  m.samples = sizes["NumSamples"].integer(2, max_samples_per_vector);
  m.pvp_offset_bytes = place_array(sizes["PVPArrayByteOffset"], blocks.pvp, m.vectors, m.pvp_bytes);
  m.signal_offset_bytes =
      place_array(sizes["SignalArrayByteOffset"], blocks.signal, m.vectors, m.samples * m.sample_bytes);
}

}  // namespace

Metadata read_metadata(InputFile& file, const std::string& channel) {
  const Blocks blocks = read_blocks(file);
  if (blocks.xml.size_bytes > max_xml_bytes) {
    throw InputError(
        file.name(), blocks.xml.offset_bytes,
        fmt::format("the XML has {} bytes; the limit is {}", blocks.xml.size_bytes, max_xml_bytes));
  }
  std::string text = file.bytes_at(blocks.xml.offset_bytes, blocks.xml.size_bytes);
  pugi::xml_document document;
  if (const auto parsed = document.load_buffer_inplace(text.data(), text.size()); !parsed) {
    throw InputError(file.name(), blocks.xml.offset_bytes + parsed.offset,
                     fmt::format("the XML is damaged: {}", parsed.description()));
  }
  const Element root(document.document_element(), file.name(), "CPHD");

  Metadata m;
  m.version = blocks.version;
  m.collector = root.text_at("CollectionID/CollectorName");
  m.collect_type = root.text_at("CollectionID/CollectType");
  m.mode = root.text_at("CollectionID/RadarMode/ModeType");
  const Element domain = root["Global"]["DomainType"];
  m.toa_domain = domain.text() == "TOA";
  if (!m.toa_domain && domain.text() != "FX")
    throw domain.error(excerpt(domain.text()) + " is not FX or TOA");
  m.phase_sign = static_cast<int>(root["Global"]["SGN"].integer(-1, 1));
  if (m.phase_sign == 0) throw root["Global"]["SGN"].error("must be +1 or -1");

  for (const Element& each : root["Data"].all("Channel")) m.channels.push_back(each["Identifier"].text());
  m.channel = choose_channel(root, m.channels, channel);
  read_arrays(root["Data"], blocks, m);
  const Element parameters = root["Channel"].identified("Parameters", m.channel);
  m.polarization = parameters.text_at("Polarization/TxPol") + parameters.text_at("Polarization/RcvPol");
  m.acquisition = {m.collector,
                   root.text_at("CollectionID/CoreName"),
                   root.text_at("CollectionID/Classification"),
                   m.mode,
                   root.text_at("Global/Timeline/CollectionStart"),
                   parameters.text_at("Polarization/TxPol"),
                   parameters.text_at("Polarization/RcvPol"),
                   m.collect_type == "BISTATIC"};
  m.scene = read_scene(root["SceneCoordinates"]);
  m.area = read_image_area(m.scene, root["SceneCoordinates"], parameters);
  if (m.mode != "SPOTLIGHT") {
    const Element ids = parameters["DwellTimes"];
    m.dwell = {
        read_polynomial(root["Dwell"].identified("CODTime", ids["CODId"].text())["CODTimePoly"]),
        read_polynomial(root["Dwell"].identified("DwellTime", ids["DwellId"].text())["DwellTimePoly"])};
    m.has_dwell_array = ids.text_at("UseDTA") == "true" || ids.text_at("UseDTA") == "1";
  }
  read_pvp_fields(root["PVP"], m);
  return m;
}

}  // namespace echoform::io::cphd
